package org.cubic4j.internal.compare;

/** What a run has spent. The seconds are those of its steps alone. */
public record Cost(long steps, long examples, long oracleCalls, double seconds) {
    /** The point of a curve at this cost. */
    public Curve.Point with(double trainLoss, double testLoss) {
        return new Curve.Point(steps, oracleCalls, seconds, trainLoss, testLoss);
    }
}
