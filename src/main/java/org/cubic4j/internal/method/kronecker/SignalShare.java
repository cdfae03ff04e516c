package org.cubic4j.internal.method.kronecker;

import org.cubic4j.internal.state.Archive;

/**
 * How much of the decrease that steps promise on their own samples shows again on the next ones. It is near 0 where the
 * gradients are noise, and 1 or more while the weights have a long way to go in one direction.
 */
final class SignalShare {
    private static final double WEIGHT = 0.2;
    private static final double OVERSHOOT = 0.5;

    private double promised;
    private double share;

    /** Hears of a fresh sample's slope along the way back to the last step's point. */
    void observe(double retrace) {
        if (promised > 0 && Double.isFinite(retrace / promised)) {
            share += WEIGHT * (Math.max(-1, Math.min(1, retrace / promised)) - share);
        }
        promised = 0;
    }

    /** Hears of a step's slope times its length. */
    void expect(double decrease) {
        promised = decrease;
    }

    /** Tells, once, that the momentum has been carrying the weights uphill. */
    boolean takeOvershoot() {
        boolean overshot = share < -OVERSHOOT;
        share = overshot ? 0 : share;
        return overshot;
    }

    double value() {
        return Math.max(0, share);
    }

    void keep(Archive archive) {
        promised = archive.keep(promised);
        share = archive.keep(share);
    }
}
