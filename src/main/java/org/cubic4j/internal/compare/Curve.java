package org.cubic4j.internal.compare;

import java.util.Comparator;
import java.util.List;
import java.util.function.ToDoubleFunction;

/**
 * One run's losses against its cost.
 *
 * @param points the first is at the start, and the last at the end
 * @param failure the method's own message if it diverged, and else empty
 */
public record Curve(List<Point> points, Ending ending, String failure) {
    /** Why a run ended. */
    public enum Ending {
        BUDGET_SPENT,
        /** The learner had no further step to take. */
        FINISHED,
        INTERRUPTED,
        /** The method gave up, or the loss is not finite. */
        DIVERGED
    }

    /** The losses after some steps. Taking them costs neither seconds nor oracle calls. A checkpoint stores these. */
    public record Point(long step, long oracleCalls, double seconds, double trainLoss, double testLoss) {}

    public Point last() {
        return points.get(points.size() - 1);
    }

    /** The point with the lowest test loss, as early stopping would pick it. */
    public Point best() {
        return points.stream().min(Comparator.comparingDouble(Point::testLoss)).orElseThrow();
    }

    /** Returns the curve as far as it had got by these oracle calls. */
    public Curve upTo(long oracleCalls) {
        return new Curve(
                points.stream()
                        .filter(point -> point.oracleCalls <= oracleCalls)
                        .toList(),
                ending,
                failure);
    }

    /** Returns the seconds of the first point at or below a test loss; infinity if there is none. */
    public double secondsTo(double testLoss) {
        return points.stream()
                .filter(point -> point.testLoss <= testLoss)
                .mapToDouble(Point::seconds)
                .findFirst()
                .orElse(Double.POSITIVE_INFINITY);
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
}
