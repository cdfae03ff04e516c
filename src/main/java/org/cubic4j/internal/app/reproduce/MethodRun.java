package org.cubic4j.internal.app.reproduce;

import java.util.List;
import java.util.Locale;
import org.cubic4j.internal.compare.Curve;

/**
 * One method's run in a reproduction.
 *
 * @param setting the comparison that the run belongs to
 * @param refusedSteps steps that were proposed and not applied
 */
public record MethodRun(Setting setting, MethodConfig config, long seed, Curve curve, long refusedSteps) {
    /** A comparison of methods under one rule for their settings. */
    public enum Setting {
        /** The paper's settings, as far as flags have not changed them. */
        PAPER,
        /** Each method at its best settings from a search. */
        TUNED,
        /** The paper's settings, on the SameDiff engine. */
        SAMEDIFF;

        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public MethodName method() {
        return config.method();
    }

    public List<Curve.Point> points() {
        return curve.points();
    }

    public Curve.Point last() {
        return curve.last();
    }

    public Curve.Ending ending() {
        return curve.ending();
    }

    /** Why the run ended early, or empty. */
    public String failure() {
        return switch (curve.ending()) {
            case BUDGET_SPENT, FINISHED -> "";
            case INTERRUPTED -> "interrupted";
            case DIVERGED -> curve.failure().isEmpty() ? "Its loss is no longer finite." : curve.failure();
        };
    }

    /** Returns the run as far as it had got by these oracle calls. */
    public MethodRun upTo(long oracleCalls) {
        return new MethodRun(setting, config, seed, curve.upTo(oracleCalls), refusedSteps);
    }

    MethodRun in(Setting other) {
        return new MethodRun(other, config, seed, curve, refusedSteps);
    }
}
