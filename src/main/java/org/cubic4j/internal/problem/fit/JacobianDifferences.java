package org.cubic4j.internal.problem.fit;

import java.util.Arrays;
import org.apache.commons.math3.util.MathArrays;

/**
 * A Jacobian's columns by differences. Forward ones cost half as much and serve far from the answer. Central ones also
 * show whether the residuals bend within the step, which then changes until they do not.
 */
final class JacobianDifferences {
    private static final double FORWARD = Math.sqrt(Math.ulp(1.0));
    private static final double CENTRAL = Math.cbrt(Math.ulp(1.0));
    // Shares of the residuals' norm: a smaller change may be rounding, and a larger one may have bent.
    private static final double LEAST_CHANGE = 1e-12;
    private static final double MOST_CHANGE = 1e-4;
    private static final double STRAIGHT = 1e-4;
    private static final double ONE_SIDED = 1e-2;
    private static final double NO_CHANGE = 0.1;
    private static final double FACTOR = 30;
    private static final int MOST_TRIES = 13;

    private final Residuals residuals;
    // What each parameter's size was last multiplied by to give a straight difference.
    private final double[] corrections;

    /** {@code bend} is the second difference over the first, which both a long step and rounding raise. */
    @SuppressWarnings("ArrayRecordComponent") // Made for one caller, who owns the array.
    private record Difference(double[] slopes, double bend, double step) {}

    JacobianDifferences(Residuals residuals, int parameters) {
        this.residuals = residuals;
        corrections = new double[parameters];
        Arrays.fill(corrections, 1);
    }

    /**
     * Returns the derivatives by one parameter.
     *
     * @param here the residuals at the point
     * @param size a guess at the parameter's scale
     */
    double[] column(double[] point, double[] here, int parameter, double size, boolean precise) {
        double scale = size * corrections[parameter];
        if (!precise) {
            double step = exact(point[parameter], FORWARD * scale);
            double[] change = MathArrays.ebeSubtract(after(point, parameter, step), here);
            double share = MathArrays.safeNorm(change) / MathArrays.safeNorm(here);
            if (share >= LEAST_CHANGE && share <= MOST_CHANGE) {
                return MathArrays.scale(1 / step, change);
            }
        }
        Difference first = central(point, here, parameter, CENTRAL * scale);
        Difference best = first.bend == NO_CHANGE ? first : straightest(point, here, parameter, first, 1 / FACTOR);
        if (best.bend > STRAIGHT) {
            Difference longer = straightest(point, here, parameter, first, FACTOR);
            best = longer.bend < best.bend ? longer : best;
        }
        if (best.bend < ONE_SIDED) {
            corrections[parameter] *= best.step / first.step;
        }
        return best.slopes;
    }

    private Difference straightest(double[] point, double[] here, int parameter, Difference first, double factor) {
        Difference best = first;
        double step = first.step;
        for (int i = 0; i < MOST_TRIES && best.bend > STRAIGHT; i++) {
            step *= factor;
            Difference next = central(point, here, parameter, step);
            if (next.bend < best.bend) {
                best = next;
            } else if (best.bend < ONE_SIDED
                    || next.step > 2 * step
                    || (factor > 1 && (next.bend == ONE_SIDED || Double.isInfinite(next.bend)))) {
                break;
            }
        }
        return best;
    }

    private Difference central(double[] point, double[] here, int parameter, double wanted) {
        double step = exact(point[parameter], wanted);
        double[] ahead = MathArrays.ebeSubtract(after(point, parameter, step), here);
        double[] behind = MathArrays.ebeSubtract(here, after(point, parameter, -step));
        double[] both = MathArrays.ebeAdd(ahead, behind);
        if (!isFinite(both)) {
            double[] inside = isFinite(ahead) ? ahead : behind;
            return new Difference(
                    MathArrays.scale(1 / step, inside), isFinite(inside) ? ONE_SIDED : Double.POSITIVE_INFINITY, step);
        }
        double first = MathArrays.safeNorm(both);
        double second = MathArrays.safeNorm(MathArrays.ebeSubtract(ahead, behind));
        return new Difference(
                MathArrays.scale(0.5 / step, both), first + second == 0 ? NO_CHANGE : second / (first + second), step);
    }

    static boolean isFinite(double[] entries) {
        return Arrays.stream(entries).allMatch(Double::isFinite);
    }

    // A step that the parameter takes without rounding.
    private static double exact(double value, double wanted) {
        return (Math.abs(value) + Math.max(wanted, 2 * Math.ulp(value))) - Math.abs(value);
    }

    private double[] after(double[] point, int parameter, double step) {
        double[] moved = point.clone();
        moved[parameter] += step;
        return residuals.at(moved);
    }
}
