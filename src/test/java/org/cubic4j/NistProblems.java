package org.cubic4j;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.math3.analysis.differentiation.DerivativeStructure;

/** NIST's Statistical Reference Datasets for nonlinear regression, from both starts. */
final class NistProblems {
    private NistProblems() {}

    /**
     * One data set from one start.
     *
     * @param rows each y and then x
     */
    record Regression(
            String model,
            int startNumber,
            List<double[]> rows,
            double[] start,
            double[] certified,
            double[] deviations,
            double sumOfSquares) {
        DerivativeStructure residual(DerivativeStructure[] b, int row) {
            return NistProblems.model(model, b, rows.get(row)[1]).subtract(rows.get(row)[0]);
        }

        private Stream<DerivativeStructure> all(double[] p, int order) {
            DerivativeStructure[] b = IntStream.range(0, p.length)
                    .mapToObj(i -> new DerivativeStructure(p.length, order, i, p[i]))
                    .toArray(DerivativeStructure[]::new);
            return IntStream.range(0, rows.size()).mapToObj(row -> residual(b, row));
        }

        double[] residuals(double[] p) {
            return all(p, 0).mapToDouble(DerivativeStructure::getValue).toArray();
        }

        double[][] jacobian(double[] p) {
            return all(p, 1)
                    .map(residual -> Arrays.copyOfRange(residual.getAllDerivatives(), 1, p.length + 1))
                    .toArray(double[][]::new);
        }

        /** Tells whether every parameter has six digits of its certified value. */
        boolean isSolvedBy(double[] p) {
            return IntStream.range(0, p.length).allMatch(i -> Math.abs(p[i] / certified[i] - 1) <= 1e-6);
        }

        TestProblem problem() {
            return TestProblem.squares(toString(), sumOfSquares, rows.size(), (b, i) -> residual(b, i - 1), start);
        }

        @Override
        public String toString() {
            return model + " " + startNumber;
        }
    }

    static List<TestProblem> read(Path folder) throws IOException {
        return regressions(folder).stream().map(Regression::problem).toList();
    }

    static List<Regression> regressions(Path folder) throws IOException {
        List<Regression> regressions = new ArrayList<>();
        try (Stream<Path> files = Files.list(folder)) {
            for (Path file : files.sorted().toList()) {
                String name = file.getFileName().toString().replace(".dat", "");
                List<String[]> lines = Files.readAllLines(file).stream()
                        .map(line -> line.strip().split("\\s+"))
                        .toList();
                double optimum = Double.parseDouble(lines.stream()
                        .filter(line -> line.length == 5 && line[1].equals("Sum"))
                        .findFirst()
                        .orElseThrow()[4]);
                List<double[]> rows = lines.stream()
                        .skip(60)
                        .filter(line -> line.length == 2)
                        .map(line -> Arrays.stream(line)
                                .mapToDouble(Double::parseDouble)
                                .toArray())
                        .toList();
                for (int start : new int[] {1, 2}) {
                    regressions.add(new Regression(
                            name, start, rows, column(lines, start + 1), column(lines, 4), column(lines, 5), optimum));
                }
            }
        }
        return regressions;
    }

    private static double[] column(List<String[]> lines, int index) {
        return lines.stream()
                .filter(line -> line.length == 6 && line[0].matches("b\\d"))
                .mapToDouble(line -> Double.parseDouble(line[index]))
                .toArray();
    }

    private static DerivativeStructure model(String name, DerivativeStructure[] b, double x) {
        return switch (name) {
            case "Chwirut1", "Chwirut2" -> b[0].multiply(-x).exp().divide(polynomial(b, 1, 3, x));
            case "DanWood" -> b[0].multiply(b[1].multiply(Math.log(x)).exp());
            case "ENSO" ->
                b[0].add(wave(b[0].createConstant(12), b[1], b[2], x))
                        .add(wave(b[3], b[4], b[5], x))
                        .add(wave(b[6], b[7], b[8], x));
            case "Gauss1", "Gauss2", "Gauss3" ->
                decay(b[0], b[1], x).add(bell(b, 2, x)).add(bell(b, 5, x));
            case "Kirby2" ->
                polynomial(b, 0, 3, x).divide(polynomial(b, 3, 5, x).multiply(x).add(1));
            case "Thurber" ->
                polynomial(b, 0, 4, x).divide(polynomial(b, 4, 7, x).multiply(x).add(1));
            case "Lanczos1", "Lanczos3" ->
                decay(b[0], b[1], x).add(decay(b[2], b[3], x)).add(decay(b[4], b[5], x));
            case "MGH09" ->
                b[0].multiply(b[1].add(x).multiply(x))
                        .divide(b[2].add(x).multiply(x).add(b[3]));
            case "MGH17" -> b[0].add(decay(b[1], b[3], x)).add(decay(b[2], b[4], x));
            case "Misra1a" -> b[0].subtract(decay(b[0], b[1], x));
            case "Misra1b" ->
                b[0].subtract(b[0].multiply(b[1].multiply(x / 2).add(1).pow(-2)));
            case "Misra1d" ->
                b[0].multiply(b[1]).multiply(x).divide(b[1].multiply(x).add(1));
            case "Rat42" -> b[0].divide(b[1].subtract(b[2].multiply(x)).exp().add(1));
            case "Roszman1" ->
                b[0].subtract(b[1].multiply(x))
                        .add(b[2].divide(b[3].subtract(x)).atan().divide(Math.PI));
            default -> throw new IllegalArgumentException("No model for " + name);
        };
    }

    private static DerivativeStructure polynomial(DerivativeStructure[] b, int first, int end, double x) {
        return first + 1 == end
                ? b[first]
                : b[first].add(polynomial(b, first + 1, end, x).multiply(x));
    }

    static DerivativeStructure decay(DerivativeStructure height, DerivativeStructure rate, double x) {
        return height.multiply(rate.multiply(-x).exp());
    }

    private static DerivativeStructure bell(DerivativeStructure[] b, int first, double x) {
        return decay(b[first], b[first + 1].subtract(x).divide(b[first + 2]).pow(2), 1);
    }

    private static DerivativeStructure wave(
            DerivativeStructure period, DerivativeStructure cosine, DerivativeStructure sine, double x) {
        DerivativeStructure angle = period.reciprocal().multiply(2 * Math.PI * x);
        return cosine.multiply(angle.cos()).add(sine.multiply(angle.sin()));
    }
}
