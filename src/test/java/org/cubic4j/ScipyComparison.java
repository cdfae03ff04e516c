package org.cubic4j;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.cubic4j.NistProblems.Regression;
import org.cubic4j.core.SmoothFunction;
import org.cubic4j.internal.compare.Medians;

/**
 * Prints the tables of docs/minimizer.md. SciPy calls back for every evaluation, so both sides see the same function.
 */
final class ScipyComparison {
    private static final List<String> SOLVERS = List.of("cubic4j", "trust-krylov", "trust-exact");
    private static final List<String> FITTERS =
            List.of("cubic4j", "lm/2-point", "trf/2-point", "trf/3-point", "dogbox/2-point", "dogbox/3-point");

    private ScipyComparison() {}

    /** Counts the points at which values and gradients are taken, and the products. */
    private static final class Counted implements SmoothFunction {
        final TestProblem problem;
        final long[] counts = new long[3];

        Counted(TestProblem problem) {
            this.problem = problem;
        }

        @Override
        public double value(double[] x) {
            counts[0]++;
            return problem.value(x);
        }

        @Override
        public double[] gradient(double[] x) {
            counts[1]++;
            return problem.gradient(x);
        }

        @Override
        public double[] hessianTimes(double[] x, double[] v) {
            counts[2]++;
            return problem.hessianTimes(x, v);
        }

        double[] answer(String kind, double[] numbers) {
            double[] x = Arrays.copyOf(numbers, problem.start.length);
            return switch (kind) {
                case "value" -> new double[] {value(x)};
                case "gradient" -> gradient(x);
                default -> hessianTimes(x, Arrays.copyOfRange(numbers, x.length, numbers.length));
            };
        }
    }

    /** Takes a Python with SciPy, the script, and the folder of NIST's files. */
    public static void main(String[] arguments) throws IOException {
        Process python = new ProcessBuilder(arguments[0], arguments[1])
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        Map<String, List<TestProblem>> sets = new LinkedHashMap<>();
        sets.put("NIST", NistProblems.read(Path.of(arguments[2])));
        sets.put("More, Garbow and Hillstrom", ClassicProblems.moreGarbowHillstrom());
        sets.put("Saddles", ClassicProblems.saddles());
        try (BufferedReader in = python.inputReader();
                PrintWriter out = new PrintWriter(python.outputWriter(), true)) {
            System.out.println(in.readLine());
            for (String fitter : FITTERS) {
                printFits(fitter, NistProblems.regressions(Path.of(arguments[2])), in, out);
            }
            for (Map.Entry<String, List<TestProblem>> set : sets.entrySet()) {
                for (String solver : SOLVERS) {
                    List<Counted> runs =
                            set.getValue().stream().map(Counted::new).toList();
                    List<TestProblem> missed = new ArrayList<>();
                    for (Counted run : runs) {
                        double value = solver.equals("cubic4j")
                                ? new Minimizer()
                                        .minimize(run, run.problem.start)
                                        .value()
                                : serve(solver, run.problem.start, run::answer, in, out)[0];
                        if (!run.problem.isSolvedBy(value)) {
                            missed.add(run.problem);
                        }
                    }
                    System.out.printf(
                            "| %s | %s | %d of %d | %s | %s%n",
                            set.getKey(),
                            solver,
                            runs.size() - missed.size(),
                            runs.size(),
                            IntStream.range(0, 3)
                                    .mapToObj(i -> Long.toString(Math.round(Medians.of(runs, run -> run.counts[i]))))
                                    .collect(Collectors.joining(" | ")),
                            missed);
                }
            }
        }
    }

    private static void printFits(String fitter, List<Regression> regressions, BufferedReader in, PrintWriter out)
            throws IOException {
        List<Long> counts = new ArrayList<>();
        List<Regression> missed = new ArrayList<>();
        for (Regression regression : regressions) {
            long[] count = {0};
            UnaryOperator<double[]> residuals = p -> {
                count[0]++;
                return regression.residuals(p);
            };
            double[] answer = fitter.equals("cubic4j")
                    ? new Minimizer()
                            .leastSquares(residuals, regression.start())
                            .point()
                    : serve(fitter, regression.start(), (kind, p) -> residuals.apply(p), in, out);
            counts.add(count[0]);
            if (!regression.isSolvedBy(answer)) {
                missed.add(regression);
            }
        }
        System.out.printf(
                "| NIST from residuals | %s | %d of %d | %d | %d | %s%n",
                fitter,
                regressions.size() - missed.size(),
                regressions.size(),
                Math.round(Medians.of(counts, count -> count)),
                counts.stream().mapToLong(count -> count).sum(),
                missed);
    }

    private static String text(double... numbers) {
        return Arrays.stream(numbers).mapToObj(Double::toString).collect(Collectors.joining(" "));
    }

    private static double[] serve(
            String solver,
            double[] start,
            BiFunction<String, double[], double[]> answer,
            BufferedReader in,
            PrintWriter out)
            throws IOException {
        out.println(solver + " " + text(start));
        while (true) {
            String[] words = in.readLine()
                    .replace("inf", "Infinity")
                    .replace("nan", "NaN")
                    .split(" ");
            double[] numbers = Arrays.stream(words)
                    .skip(1)
                    .mapToDouble(Double::parseDouble)
                    .toArray();
            if (words[0].equals("done")) {
                return numbers;
            }
            out.println(text(answer.apply(words[0], numbers)));
        }
    }
}
