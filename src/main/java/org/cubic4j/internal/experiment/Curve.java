package org.cubic4j.internal.experiment;

import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * One run's losses.
 *
 * @param setting the comparison that the run belongs to
 * @param refusedSteps steps that were proposed and not applied
 * @param failure why the run ended early, or empty
 */
public record Curve(
        Setting setting, Contender contender, long seed, List<Point> points, long refusedSteps, String failure) {
    /** The failure of a run that the user stopped. */
    public static final String INTERRUPTED = "interrupted";

    /** A comparison of methods under one rule for their settings. */
    public enum Setting {
        /** The paper's settings, as far as flags have not changed them. */
        PAPER,
        /** Each method at its best settings from a search. */
        TUNED,
        /** The paper's settings, on the SameDiff engine. */
        SAMEDIFF;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** The losses after some steps. Taking them is off the clock and costs no oracle calls. */
    public record Point(long step, long oracleCalls, double seconds, double trainLoss, double testLoss) {}

    public MethodName method() {
        return contender.method();
    }

    public Point last() {
        return points.get(points.size() - 1);
    }

    /** Returns the curve as far as it had got by these oracle calls. */
    public Curve upTo(long oracleCalls) {
        return new Curve(
                setting,
                contender,
                seed,
                points.stream()
                        .filter(point -> point.oracleCalls() <= oracleCalls)
                        .toList(),
                refusedSteps,
                failure);
    }

    Curve in(Setting other) {
        return new Curve(other, contender, seed, points, refusedSteps, failure);
    }

    /** Returns the cost at which the training loss first fell below the threshold, interpolated; infinity if never. */
    public double costToReach(double threshold, ToDoubleFunction<Point> cost) {
        Point before = points.get(0);
        for (Point point : points) {
            if (point.trainLoss() < threshold) {
                double share = point.equals(before)
                        ? 0
                        : (before.trainLoss() - threshold) / (before.trainLoss() - point.trainLoss());
                return cost.applyAsDouble(before) + share * (cost.applyAsDouble(point) - cost.applyAsDouble(before));
            }
            before = point;
        }
        return Double.POSITIVE_INFINITY;
    }

    /** Returns the median of a figure over runs. Infinite figures take part, so "never" can be the median. */
    public static <T> double median(Collection<T> runs, ToDoubleFunction<T> figure) {
        double[] sorted = runs.stream().mapToDouble(figure).sorted().toArray();
        return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }

    /** Returns the median of the ratios of two tasks' times, round by round. */
    public static double medianRatio(List<Double> numerators, List<Double> denominators) {
        return median(
                IntStream.range(0, numerators.size()).boxed().toList(),
                round -> numerators.get(round) / denominators.get(round));
    }
}
