package org.cubic4j.internal.problem;

import java.util.stream.IntStream;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.SmoothFunction;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.jspecify.annotations.Nullable;

/**
 * Gives an objective in double the differences of {@link SmoothFunction#hessianTimes}, taken in each variable's own
 * unit. A small entry of the first point is that unit if the function feels it, and a stand-in for 0 otherwise.
 */
final class FittedDifferences<S extends Sample> implements Objective<S> {
    private static final double FELT = 1e-6;

    private final Objective<S> objective;
    private double @Nullable [] units;

    FittedDifferences(Objective<S> objective) {
        this.objective = objective;
    }

    @Override
    public Expansion expand(Vector x, S sample) {
        Expansion expansion = objective.expand(x, sample);
        double[] scales = units == null ? unitsAt(x, expansion) : units;
        units = scales;
        return new ForwardingExpansion(expansion) {
            @Override
            public void hessianTimes(Vector v, Vector out) {
                try (Vector point = x.zerosLike()) {
                    double[] product = inUnits(scales, sample, point, out)
                            .hessianTimes(
                                    MathArrays.ebeDivide(x.toArray(), scales),
                                    MathArrays.ebeDivide(v.toArray(), scales));
                    out.setEntries(MathArrays.ebeDivide(product, scales));
                }
            }
        };
    }

    // Powers of two, which change no digit.
    private static double[] unitsAt(Vector x, Expansion expansion) {
        double[] point = x.toArray();
        try (Vector gradient = x.zerosLike()) {
            expansion.gradient(gradient);
            double[] slopes = gradient.toArray();
            double least = FELT * Math.abs(expansion.loss());
            return IntStream.range(0, point.length)
                    .mapToDouble(i -> least > 0 && Math.abs(point[i] * slopes[i]) > least
                            ? Math.min(1, Math.scalb(2.0, Math.getExponent(point[i])))
                            : 1)
                    .toArray();
        }
    }

    private SmoothFunction inUnits(double[] scales, S sample, Vector point, Vector gradient) {
        return new SmoothFunction() {
            @Override
            public double value(double[] y) {
                point.setEntries(MathArrays.ebeMultiply(y, scales));
                return objective.loss(point, sample);
            }

            @Override
            public double[] gradient(double[] y) {
                point.setEntries(MathArrays.ebeMultiply(y, scales));
                try (Expansion there = objective.expand(point, sample)) {
                    there.gradient(gradient);
                }
                return MathArrays.ebeMultiply(gradient.toArray(), scales);
            }
        };
    }

    @Override
    public void close() {
        objective.close();
    }
}
