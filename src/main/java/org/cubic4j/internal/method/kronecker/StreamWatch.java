package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Sections;

/** What the steps show of the stream of samples: how much of them is signal, and whether the problem holds still. */
public final class StreamWatch {
    final SignalShare signal = new SignalShare();
    PaceLimit pace;

    private final List<WeightLayer> layers;
    private DriftWatch drift = new DriftWatch();
    private boolean lags;

    StreamWatch(List<WeightLayer> layers) {
        this.layers = layers;
        pace = new PaceLimit(layers);
    }

    /** Hears of a step before it is taken. */
    void observe(Bearings bearings, double recentLoss, double loss, boolean exact) {
        signal.observe(bearings.retrace().get());
        lags = drift.detects(bearings.retrace().get(), bearings.lossBefore(), recentLoss);
        if (exact) {
            pace.lift();
        } else {
            pace.observe(loss, lags);
        }
    }

    /** Tells whether the last step found that the run lags behind a problem that moves. */
    public boolean lags() {
        return lags;
    }

    /** Hears that the samples lean to one label, and whether other labels have their turn. */
    public void slowDown(boolean othersFollow) {
        pace.impose(othersFollow);
    }

    /** Tells whether the steps are held to a short pace, at which each batch should have one. */
    public boolean isPaced() {
        return pace.isInForce();
    }

    /** See {@link SignalShare#takeOvershoot}. Where labels take turns, uphill for one is no overshoot. */
    boolean takeOvershoot() {
        return !isPaced() && signal.takeOvershoot();
    }

    /** Hears that the task has changed once. */
    void excuse() {
        drift = new DriftWatch();
        pace.excuse();
    }

    void restart() {
        pace = new PaceLimit(layers);
    }

    void keep(Sections sections) {
        sections.keep("signal", 1, signal::keep);
        sections.keep("drift", 1, drift::keep);
        sections.keep("pace limit", 1, pace::keep);
    }
}
