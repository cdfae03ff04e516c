package org.cubic4j.internal.method;

import java.util.Optional;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;

/** The step report that every method returns. */
public record StepRecord(
        long step,
        double loss,
        double gradientNorm,
        double rho,
        double stepLength,
        boolean accepted,
        long oracleCalls,
        Optional<StopReason> stopReason,
        double priorStrength)
        implements StepReport {

    /** The report of a method without a prior. */
    public StepRecord(
            long step,
            double loss,
            double gradientNorm,
            double rho,
            double stepLength,
            boolean accepted,
            long oracleCalls,
            Optional<StopReason> stopReason) {
        this(step, loss, gradientNorm, rho, stepLength, accepted, oracleCalls, stopReason, 0);
    }

    /** Reports that a method stays where it is. */
    public static StepRecord stop(
            long step, double loss, double gradientNorm, double rho, long oracleCalls, StopReason reason) {
        return new StepRecord(step, loss, gradientNorm, rho, 0, false, oracleCalls, Optional.of(reason));
    }

    /** Reports a step of a method that has no rho, refuses nothing and is not stopping. */
    public static StepRecord plain(long step, double loss, double gradientNorm, double stepLength, long oracleCalls) {
        return new StepRecord(step, loss, gradientNorm, 0, stepLength, true, oracleCalls, Optional.empty());
    }
}
