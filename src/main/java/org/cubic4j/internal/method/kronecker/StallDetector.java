package org.cubic4j.internal.method.kronecker;

import org.cubic4j.internal.state.Archive;

/**
 * Decides when to search for negative curvature, and remembers convergence. A stall is a stretch of steps whose mean
 * loss is hardly below that of the stretch before. Each fruitless search doubles the stretch, which bounds their cost.
 */
final class StallDetector {
    private static final int SHORTEST_STRETCH = 10;
    private static final int LONGEST_STRETCH = 640;
    // Under noise a healthy run gains little in a short stretch, and ever less.
    private static final double SHARE_OF_RUN = 1 / 3.0;
    private static final double PROGRESS = 0.01;

    private int stretch = SHORTEST_STRETCH;
    private int count;
    private double sum;
    private double previousMean = Double.NaN;
    private boolean due;
    private double stationaryLoss = Double.NaN;
    private double convergedLoss = Double.NaN;

    /**
     * Hears of an ordinary step.
     *
     * @param isStationary whether the iterate's exact gradient is negligible
     * @param isUrgent whether to search without waiting for a stall
     * @param noisySteps the steps so far, or 0 if this one has no noise
     */
    void observe(double loss, boolean isStationary, boolean isUrgent, long noisySteps) {
        due = isStationary || isUrgent;
        convergedLoss = Double.NaN;
        stationaryLoss = isStationary ? loss : Double.NaN;
        sum += loss;
        if (++count >= Math.max(stretch, Math.min(LONGEST_STRETCH, SHARE_OF_RUN * noisySteps))) {
            double mean = sum / count;
            due |= mean >= previousMean - PROGRESS * Math.abs(previousMean);
            previousMean = mean;
            count = 0;
            sum = 0;
        }
    }

    void keep(Archive archive) {
        stretch = archive.keep(stretch);
        count = archive.keep(count);
        sum = archive.keep(sum);
        previousMean = archive.keep(previousMean);
        due = archive.keep(due);
        stationaryLoss = archive.keep(stationaryLoss);
        convergedLoss = archive.keep(convergedLoss);
    }

    boolean callsForSearch() {
        return due;
    }

    /** Hears of a search, and tells whether it shows convergence. */
    boolean searched(SaddleEscape.Outcome outcome) {
        due = false;
        boolean fruitful = outcome.gain() > PROGRESS * Math.abs(outcome.loss());
        stretch = fruitful ? SHORTEST_STRETCH : Math.min(LONGEST_STRETCH, 2 * stretch);
        convergedLoss = outcome.foundNothing() ? stationaryLoss : Double.NaN;
        return !Double.isNaN(convergedLoss);
    }

    /** Tells whether convergence still holds. Other data or other weights show as another loss, and end it. */
    boolean hasConvergedAt(boolean exact, double loss, double rounding) {
        return exact && Math.abs(loss - convergedLoss) <= rounding;
    }
}
