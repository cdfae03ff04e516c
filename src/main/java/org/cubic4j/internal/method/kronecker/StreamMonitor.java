package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Sections;

/** What the steps show of the stream of samples: how much of them is signal, and whether the problem holds still. */
public final class StreamMonitor {
    final SignalShare signal = new SignalShare();
    NonstationaryLimit limit;

    private final List<WeightLayer> layers;
    private DriftDetector drift = new DriftDetector();
    private boolean lags;

    StreamMonitor(List<WeightLayer> layers) {
        this.layers = layers;
        limit = new NonstationaryLimit(layers);
    }

    /** Hears of a step before it is taken. */
    void observe(DirectionScalars scalars, double recentLoss, double loss, boolean exact) {
        signal.observe(scalars.retrace().get());
        lags = drift.detects(scalars.retrace().get(), scalars.lossBefore(), recentLoss);
        if (exact) {
            limit.lift();
        } else {
            limit.observe(loss, lags);
        }
    }

    /** Tells whether the last step found that the run lags behind a problem that moves. */
    public boolean lags() {
        return lags;
    }

    /** Hears that the samples lean to one label, and whether other labels have their turn. */
    public void slowDown(boolean othersFollow) {
        limit.impose(othersFollow);
    }

    /** Tells whether the steps are held to a short pace, at which each batch should have one. */
    public boolean isPaced() {
        return limit.isInForce();
    }

    /** See {@link SignalShare#takeOvershoot}. Where labels take turns, uphill for one is no overshoot. */
    boolean takeOvershoot() {
        return !isPaced() && signal.takeOvershoot();
    }

    /** Hears that the task has changed once. */
    void excuse() {
        drift = new DriftDetector();
        limit.excuse();
    }

    void restart() {
        limit = new NonstationaryLimit(layers);
    }

    void keep(Sections sections) {
        sections.keep("signal", 1, signal::keep);
        sections.keep("drift", 1, drift::keep);
        sections.keep("pace limit", 1, limit::keep);
    }
}
