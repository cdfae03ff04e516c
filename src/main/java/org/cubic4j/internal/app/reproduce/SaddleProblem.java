package org.cubic4j.internal.app.reproduce;

import java.util.SplittableRandom;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;

/**
 * The paper's synthetic problem f = w(x1) + 10 x2^2, with w matched to its Figure 1. The origin is a saddle with
 * eigenvalues -0.2 and 20, and the minima lie at (+-0.6, 0). Each component of each example's gradient and product gets
 * its own normal noise, so a product is not even linear in v.
 */
public final class SaddleProblem implements Objective<SaddleProblem.Draw> {
    public static final double MINIMUM = -2.0 / 375;
    static final double GRADIENT_LIPSCHITZ = 20;
    static final double HESSIAN_LIPSCHITZ = 2;

    private static final double CAP_END = 0.1;
    private static final double SLOPE_END = 0.5;
    private static final double BOTTOM = 0.6;

    private final double noise;
    private final SplittableRandom random;

    /** A batch, of which only the size matters. */
    record Draw(int size) implements Sample {}

    /** {@code noise} is one example's standard deviation: 1 in the paper. */
    SaddleProblem(double noise, long seed) {
        this.noise = noise;
        random = Seeds.generator(seed, "saddle noise", 0);
    }

    static Samples<Draw> samples(int gradientBatch, int hessianBatch) {
        return new Samples<>() {
            @Override
            public Draw forGradient() {
                return new Draw(gradientBatch);
            }

            @Override
            public Draw forHessian() {
                return new Draw(hessianBatch);
            }
        };
    }

    static double value(Vector x) {
        double a = Math.abs(x.entry(0));
        double u = a - BOTTOM;
        double w = a <= CAP_END
                ? a * a * (a / 3 - 0.1)
                : a <= SLOPE_END ? 0.001 / 3 - 0.01 * a : u * u * (0.1 + u / 3) + MINIMUM;
        return w + 10 * x.entry(1) * x.entry(1);
    }

    @Override
    public Expansion expand(Vector x, Draw batch) {
        double a = Math.abs(x.entry(0));
        double u = a - BOTTOM;
        double slope = a <= CAP_END ? a * (a - 0.2) : a <= SLOPE_END ? -0.01 : u * (0.2 + u);
        double bend = a <= CAP_END ? 2 * a - 0.2 : a <= SLOPE_END ? 0 : 0.2 + 2 * u;
        double deviation = noise / Math.sqrt(batch.size());
        return new Expansion() {
            @Override
            public double loss() {
                return value(x);
            }

            @Override
            public void gradient(Vector out) {
                writeNoisy(Math.signum(x.entry(0)) * slope, 20 * x.entry(1), out);
            }

            @Override
            public void hessianTimes(Vector v, Vector out) {
                writeNoisy(bend * v.entry(0), 20 * v.entry(1), out);
            }

            private void writeNoisy(double first, double second, Vector out) {
                out.setEntry(0, first + deviation * random.nextGaussian());
                out.setEntry(1, second + deviation * random.nextGaussian());
            }

            @Override
            public void close() {}
        };
    }

    @Override
    public void close() {}
}
