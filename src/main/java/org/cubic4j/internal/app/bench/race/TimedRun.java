package org.cubic4j.internal.app.bench.race;

import java.util.List;
import java.util.Optional;
import org.cubic4j.internal.compare.Cost;
import org.cubic4j.internal.compare.Curve;

/**
 * One timed run.
 *
 * @param validationLoss at the end, or NaN without such data
 * @param peakBytes the most resident memory that the run added to the process, where that can be told
 * @param blasShare the part of the training time spent in cubic4j's matrix products and factorizations
 * @param finiteInDl4j whether DL4J's own forward pass is finite on the final weights, where that was tried
 */
public record TimedRun(
        OptimizerConfig optimizer,
        long seed,
        List<Mark> marks,
        double validationLoss,
        Optional<Long> peakBytes,
        double blasShare,
        Optional<Boolean> finiteInDl4j) {
    /** Who ran. */
    public enum Kind {
        CUBIC("cubic", "cubic4j"),
        ADAM("adam", "DL4J's Adam"),
        FAST_ADAM("adam-fast", "Adam on cubic4j's gradient"),
        ADAMW("adamw", "AdamW"),
        SOAP("soap", "SOAP"),
        SHORT_ADAM("adam-short", "DL4J's Adam in cubic4j's time");

        private final String id;
        private final String title;

        Kind(String id, String title) {
            this.id = id;
            this.title = title;
        }

        public String title() {
            return title;
        }

        @Override
        public String toString() {
            return id;
        }
    }

    /** A measurement. The figure is the test loss, or the test error in per cent; it is infinite after divergence. */
    public record Mark(Curve.Point point, long examples, double figure) {
        public double seconds() {
            return point.seconds();
        }

        public Cost cost() {
            return new Cost(point.step(), examples, point.oracleCalls(), point.seconds());
        }
    }

    public Kind kind() {
        return optimizer.kind();
    }

    public double rate() {
        return optimizer.rate();
    }

    /** What the run has advanced the progress bar by. */
    public long work() {
        return Race.work(last().seconds());
    }

    public Mark last() {
        return marks.get(marks.size() - 1);
    }

    /** Returns the first measurement at or below the target. */
    public Optional<Mark> reaching(double target) {
        return marks.stream().filter(mark -> mark.figure() <= target).findFirst();
    }

    public double secondsTo(double target) {
        return reaching(target).map(Mark::seconds).orElse(Double.POSITIVE_INFINITY);
    }
}
