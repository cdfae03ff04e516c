package org.cubic4j.internal.app.reproduce.study;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.Problem;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * f = x'Ax/2 + |x|^3/6 in 1,000 variables, where A is diagonal with 100 entries of -1 and the rest between 1 and 2. The
 * origin is a saddle, and the minimum is -2/3. An example adds uniform noise to A and to a linear term.
 */
final class CubicProblem implements Objective<CubicProblem.Draw> {
    static final int DIMENSION = 1000;

    private static final int NEGATIVE = 100;
    private static final double HESSIAN_NOISE = 0.1;

    private final double[] diagonal =
            Seeds.generator(0, "diagonal", 0).doubles(DIMENSION, 1, 2).toArray();

    /** The mean of so many noisy examples, or the function itself. */
    record Draw(int size, long seed, boolean exact) implements Sample {}

    private CubicProblem() {
        Arrays.stream(Problem.choose(NEGATIVE, DIMENSION, 0)).forEach(i -> diagonal[i] = -1);
    }

    static Problem<Draw> create() {
        return new Problem<>(
                Devices.host(DataType.DOUBLE).vector(DIMENSION),
                new CubicProblem(),
                new Draw(1, 0, true),
                (size, seed) -> new Draw(size, seed, false),
                () -> {},
                () -> {});
    }

    @Override
    public Expansion expand(Vector point, Draw draw) {
        double[] x = point.toArray();
        double[] a = diagonal.clone();
        double[] b = new double[DIMENSION];
        SplittableRandom random = new SplittableRandom(draw.seed);
        for (int i = 0; i < DIMENSION && !draw.exact; i++) {
            for (int example = 0; example < draw.size; example++) {
                a[i] += HESSIAN_NOISE * (2 * random.nextDouble() - 1) / draw.size;
                b[i] += (2 * random.nextDouble() - 1) / draw.size;
            }
        }
        double norm = point.norm();
        return new Expansion() {
            @Override
            public double loss() {
                return IntStream.range(0, DIMENSION)
                                .mapToDouble(i -> x[i] * (a[i] * x[i] / 2 + b[i]))
                                .sum()
                        + norm * norm * norm / 6;
            }

            @Override
            public void gradient(Vector out) {
                out.setEntries(IntStream.range(0, DIMENSION)
                        .mapToDouble(i -> (a[i] + norm / 2) * x[i] + b[i])
                        .toArray());
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                out.setEntries(MathArrays.ebeMultiply(a, v.toArray()));
                out.add(norm / 2, v);
                out.add(norm == 0 ? 0 : point.dot(v) / (2 * norm), point);
            }

            @Override
            public void close() {}
        };
    }

    @Override
    public void close() {}
}
