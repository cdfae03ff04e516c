package org.cubic4j.core;

/** Why a method stopped by itself. Later releases may add reasons. */
public enum StopReason {
    /** The method's stopping test held on the last samples. The weights are at its answer. */
    CONVERGED,

    /**
     * The stopping test held, but the final solver did not reach the tolerance within its limit. The weights are as
     * they were before the last step.
     */
    FINAL_SOLVER_FAILED,
    /** No step makes progress, but the point is not known to be a minimum: it may be a kink, an edge or a plateau. */
    STALLED,
    /** The steps allowed are used up. */
    STEP_LIMIT,
    /** The oracle calls allowed are used up. */
    ORACLE_LIMIT,
    /** A derivative or a step overflowed or became NaN. */
    NOT_FINITE
}
