package org.cubic4j.internal.sampling;

import org.cubic4j.internal.state.Archive;

/**
 * Notices that the task has changed, from a run of batches whose losses are far above the recent ones. It is Page's
 * cumulative sum, on the logarithm of the loss. One batch alone never suffices, since it may hold an outlier.
 */
final class ChangeDetector {
    private static final double WEIGHT = 0.05;
    private static final int FEWEST_BATCHES = 10;
    // All three are in standard deviations.
    private static final double ALLOWANCE = 1.5;
    private static final double MOST_FROM_ONE_BATCH = 2;
    private static final double ALARM = 3.9;
    private static final double LEAST_DEVIATION = 0.15;

    private long batches;
    private double mean;
    private double variance;
    private double evidence;

    /** Hears of a batch's loss before any step on it, and tells whether that completes the evidence. */
    boolean detects(double loss) {
        if (!(loss > 0 && Double.isFinite(loss))) {
            return false;
        }
        double rise = Math.log(loss) - mean;
        if (batches >= FEWEST_BATCHES) {
            double deviations = rise / Math.max(LEAST_DEVIATION, Math.sqrt(variance));
            evidence = Math.max(0, evidence + Math.min(MOST_FROM_ONE_BATCH, deviations - ALLOWANCE));
            if (evidence > ALARM) {
                restart();
                return true;
            } else if (deviations > ALLOWANCE + MOST_FROM_ONE_BATCH) {
                return false;
            }
        }
        double weight = Math.max(WEIGHT, 1.0 / ++batches);
        mean += weight * rise;
        variance = (1 - weight) * (variance + weight * rise * rise);
        return false;
    }

    void restart() {
        batches = 0;
        evidence = 0;
    }

    void keep(Archive archive) {
        batches = archive.keep(batches);
        mean = archive.keep(mean);
        variance = archive.keep(variance);
        evidence = archive.keep(evidence);
    }
}
