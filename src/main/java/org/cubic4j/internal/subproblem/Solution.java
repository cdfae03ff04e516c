package org.cubic4j.internal.subproblem;

/**
 * Describes the step s that a solver wrote.
 *
 * @param modelChange m(s), which is negative where the model promises a decrease
 * @param length |s|
 */
public record Solution(Kind kind, double modelChange, double length) {
    static final Solution NOT_FINITE = new Solution(Kind.NOT_FINITE, Double.NaN, Double.NaN);

    /** How the solver ended. */
    public enum Kind {
        /** The gradient was large, so the step minimises the model along it. */
        CAUCHY,
        /** The solver took all the steps it was allowed. */
        STEP_LIMIT,
        /** The model's gradient fell to the tolerance. */
        TOLERANCE,
        /** A product or the step overflowed or became NaN. The step is useless. */
        NOT_FINITE
    }

    static Solution of(Kind kind, double modelChange, double length) {
        return new Solution(Double.isFinite(modelChange) ? kind : Kind.NOT_FINITE, modelChange, length);
    }
}
