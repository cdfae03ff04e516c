package org.cubic4j.internal.app.reproduce.study;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.internal.app.data.LibSvmFile;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.Problem;
import org.nd4j.linalg.api.buffer.DataType;

/** f = mean loss(y, w'x) + penalty sum w^2/(1 + w^2), on sparse rows with two classes and no bias. */
record LinearProblem(List<LibSvmFile.Row> data, Fit fit, double penalty) implements Objective<LinearProblem.Rows> {
    /** The loss of a prediction p = sigmoid(z), for a label of 0 or 1. */
    enum Fit {
        SQUARED,
        LOGISTIC;

        /** Returns the loss and its first three derivatives in z. */
        double[] at(double z, double y) {
            double p = 1 / (1 + Math.exp(-z));
            double first = p * (1 - p);
            double second = first * (1 - 2 * p);
            return this == LOGISTIC
                    ? new double[] {Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z))) - y * z, p - y, first, second}
                    : new double[] {
                        (p - y) * (p - y),
                        2 * (p - y) * first,
                        2 * (first * first + (p - y) * second),
                        2 * (3 * first * second + (p - y) * first * (1 - 6 * first))
                    };
        }
    }

    /** Some of the examples. */
    record Rows(List<LibSvmFile.Row> list) implements Sample {
        @Override
        public int size() {
            return list.size();
        }
    }

    /** Starts at 0. Variable i is the feature with index i. */
    Problem<Rows> create() {
        int dimension = 1
                + data.stream()
                        .flatMapToInt(row -> Arrays.stream(row.indices()))
                        .max()
                        .orElse(0);
        return new Problem<>(
                Devices.host(DataType.DOUBLE).vector(dimension),
                this,
                new Rows(data),
                (size, seed) -> new Rows(Arrays.stream(Problem.choose(size, data.size(), seed))
                        .mapToObj(data::get)
                        .toList()),
                () -> {},
                () -> {});
    }

    /** Binary features, and labels from a noisy linear rule. */
    static List<LibSvmFile.Row> generated(int rows, int features) {
        SplittableRandom random = Seeds.generator(0, "rows", rows);
        double[] rule = random.doubles(features, -1, 1).toArray();
        List<LibSvmFile.Row> data = new ArrayList<>();
        for (int i = 0; i < rows; i++) {
            int[] indices = Problem.choose(12, features, random.nextLong());
            double[] ones = new double[indices.length];
            Arrays.fill(ones, 1);
            data.add(new LibSvmFile.Row(
                    Arrays.stream(indices).mapToDouble(j -> rule[j]).sum() + random.nextGaussian() > 0 ? 1 : -1,
                    indices,
                    ones));
        }
        return data;
    }

    private static double dot(LibSvmFile.Row row, double[] w) {
        double sum = 0;
        for (int k = 0; k < row.indices().length; k++) {
            sum += row.values()[k] * w[row.indices()[k]];
        }
        return sum;
    }

    private double penalty(double w, int order) {
        double inverse = 1 / (1 + w * w);
        return penalty
                * switch (order) {
                    case 0 -> w * w * inverse;
                    case 1 -> 2 * w * inverse * inverse;
                    case 2 -> (2 - 6 * w * w) * Math.pow(inverse, 3);
                    default -> 24 * w * (w * w - 1) * Math.pow(inverse, 4);
                };
    }

    @Override
    public Expansion expand(Vector x, Rows rows) {
        double[] w = x.toArray();
        double[][] losses = rows.list.stream()
                .map(row -> fit.at(dot(row, w), row.label() > 0 ? 1 : 0))
                .toArray(double[][]::new);
        return new Expansion() {
            @Override
            public double loss() {
                return Arrays.stream(losses).mapToDouble(loss -> loss[0]).sum() / losses.length
                        + Arrays.stream(w).map(entry -> penalty(entry, 0)).sum();
            }

            @Override
            public void gradient(Vector out) {
                derivative(out);
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                derivative(out, v.toArray());
            }

            @Override
            public void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
                derivative(out, u.toArray(), v.toArray());
            }

            private void derivative(Vector out, double[]... directions) {
                int order = directions.length + 1;
                double[] sum =
                        Arrays.stream(w).map(entry -> penalty(entry, order)).toArray();
                for (double[] direction : directions) {
                    sum = MathArrays.ebeMultiply(sum, direction);
                }
                for (int i = 0; i < losses.length; i++) {
                    LibSvmFile.Row row = rows.list.get(i);
                    double factor = losses[i][order] / losses.length;
                    for (double[] direction : directions) {
                        factor *= dot(row, direction);
                    }
                    for (int k = 0; k < row.indices().length; k++) {
                        sum[row.indices()[k]] += factor * row.values()[k];
                    }
                }
                out.setEntries(sum);
            }

            @Override
            public void close() {}
        };
    }

    @Override
    public void close() {}
}
