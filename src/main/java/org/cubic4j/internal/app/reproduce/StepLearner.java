package org.cubic4j.internal.app.reproduce;

import java.util.Optional;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compare.Cost;
import org.cubic4j.internal.compare.Learner;

/** A learner that reports each of its steps, draws its own samples, and may stop by itself. */
public abstract class StepLearner implements Learner, AutoCloseable {
    private long steps;
    private long calls;
    private long refused;
    private Optional<StopReason> stop = Optional.empty();

    protected abstract StepReport step(long number);

    @Override
    public abstract void close();

    public final Optional<StopReason> stop() {
        return stop;
    }

    /** The steps that were tried and taken back. */
    final long refused() {
        return refused;
    }

    @Override
    public final boolean prepare() {
        return stop.isEmpty();
    }

    @Override
    public final void step() {
        StepReport report = step(steps + 1);
        steps++;
        calls = report.oracleCalls();
        refused += report.accepted() || report.stepLength() == 0 ? 0 : 1;
        stop = report.stopReason();
    }

    @Override
    public final Cost cost(double seconds) {
        return new Cost(steps, 0, calls, seconds);
    }
}
