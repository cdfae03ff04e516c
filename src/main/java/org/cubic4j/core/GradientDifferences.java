package org.cubic4j.core;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.commons.math3.util.MathArrays;

/**
 * A Hessian-vector product by central differences of a gradient. A variable's size says little of the distance over
 * which the function bends, so the step changes until two in a row agree. It starts long, since a step that is lost in
 * one term of a sum and not in another gives a wrong product again and again.
 */
final class GradientDifferences {
    private static final double FIRST = 1e-4;
    private static final double SMALLEST_SIZE = 1e-2;
    // A power of two, so that a step along an axis is exact.
    private static final double FACTOR = 8;
    private static final int MOST_SHRINKS = 20;
    private static final int MOST_GROWTHS = 16;
    private static final double AGREED = 1e-6;
    private static final double CREDIBLE = 1e-2;
    // Two products of 0 may both have missed the bend, or both be lost in rounding.
    private static final double BOTH_ZERO = 2 * CREDIBLE;

    private final SmoothFunction function;
    private final double[] x;
    private final double[] v;
    private double[] best;
    private double least = Double.POSITIVE_INFINITY;

    private GradientDifferences(SmoothFunction function, double[] x, double[] v) {
        this.function = function;
        this.x = x;
        this.v = v;
        best = new double[x.length];
    }

    /** Takes four gradients if the first step suits, and two for each further one. */
    static double[] product(SmoothFunction function, double[] x, double[] v) {
        return new GradientDifferences(function, x, v).search();
    }

    private double[] search() {
        double longest = FIRST / reach(SMALLEST_SIZE);
        if (!Double.isFinite(longest)) {
            return best;
        }
        double step = Math.scalb(1.0, Math.getExponent(longest));
        double[] first = difference(step);
        best = first;
        double[] shortest = walk(step, first, 1 / FACTOR, MOST_SHRINKS);
        // Without curvature the differences never agree: they fall with the step.
        if (least > BOTH_ZERO && size(shortest) < AGREED * size(first)) {
            least = BOTH_ZERO;
            best = new double[x.length];
        }
        if (least > CREDIBLE) {
            walk(step, first, FACTOR, MOST_GROWTHS);
        }
        return best;
    }

    // The most that a step of 1 moves any variable, relative to its size.
    private double reach(double smallestSize) {
        return IntStream.range(0, x.length)
                .mapToDouble(i -> Math.abs(v[i]) / Math.max(Math.abs(x[i]), smallestSize))
                .max()
                .orElse(0);
    }

    // Returns the last difference that it kept.
    private double[] walk(double firstStep, double[] first, double factor, int most) {
        double shortest = Math.ulp(1.0) / reach(Double.MIN_NORMAL);
        double[] last = first;
        double step = firstStep * factor;
        for (int i = 0; i < most && least > AGREED && step >= shortest; i++, step *= factor) {
            double[] next = difference(step);
            double disagreement = disagreement(last, next);
            if (disagreement < least) {
                least = disagreement;
                best = factor < 1 ? extrapolated(last, next) : extrapolated(next, last);
            } else if (least <= CREDIBLE || (factor > 1 && Double.isNaN(disagreement))) {
                break;
            }
            last = next;
        }
        return last;
    }

    // Richardson's rule removes the error that goes with the step's square.
    private static double[] extrapolated(double[] longer, double[] shorter) {
        return IntStream.range(0, longer.length)
                .mapToDouble(i -> shorter[i] + (shorter[i] - longer[i]) / (FACTOR * FACTOR - 1))
                .toArray();
    }

    private double disagreement(double[] a, double[] b) {
        double size = Math.max(size(a), size(b));
        return size == 0 ? BOTH_ZERO : size(MathArrays.ebeSubtract(a, b)) / size;
    }

    // Each entry is weighed by its variable, which makes their units alike.
    private double size(double[] product) {
        return IntStream.range(0, x.length)
                .mapToDouble(i -> Math.abs(product[i]) * (x[i] == 0 ? SMALLEST_SIZE : Math.abs(x[i])))
                .sum();
    }

    private double[] difference(double step) {
        double[] ahead = gradientAfter(step).clone();
        double[] behind = gradientAfter(-step);
        Arrays.setAll(ahead, i -> (ahead[i] - behind[i]) / (2 * step));
        return ahead;
    }

    private double[] gradientAfter(double step) {
        return function.gradient(IntStream.range(0, x.length)
                .mapToDouble(i -> x[i] + step * v[i])
                .toArray());
    }
}
