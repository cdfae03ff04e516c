package org.cubic4j.core;

/** Where a minimisation ended, and why. Only cubic4j implements this, and later releases may add methods. */
public interface Minimum {
    /** The function at {@link #point}; for a network, its loss on all the data. */
    double value();

    /** Whether the stop reason is {@link StopReason#CONVERGED}. */
    boolean converged();

    StopReason stopReason();

    /** The variables, in the order of {@code Curvature}'s vectors. */
    double[] point();

    double gradientNorm();

    long steps();

    /** One for each example in each gradient or product; a plain function counts as one example. */
    long oracleCalls();

    /** How many values of the function the algorithm took; checking its start and its answer takes two more. */
    long functionValues();
}
