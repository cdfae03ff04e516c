package org.cubic4j.internal.method.kronecker;

import org.cubic4j.internal.state.Archive;

/**
 * Notices that the problem moves under the method. A fresh sample's gradient tells how much the last move has gained
 * at least. On a fixed problem the loss falls by that much; if the gains add up and the loss does not fall, it drifts.
 */
final class DriftDetector {
    // Both are shares of the loss.
    private static final double ALLOWANCE = 0.02;
    private static final double ALARM = 1;

    private double evidence;

    /** Hears of a step's gain, and of the recent loss before and after it. Tells whether the evidence is complete. */
    boolean detects(double gain, double lossBefore, double lossAfter) {
        if (lossBefore > 0) {
            evidence = Math.max(0, evidence + gain / lossAfter + Math.log(lossAfter / lossBefore) - ALLOWANCE);
        }
        boolean alarmed = evidence > ALARM;
        evidence = alarmed ? 0 : evidence;
        return alarmed;
    }

    void keep(Archive archive) {
        evidence = archive.keep(evidence);
    }
}
