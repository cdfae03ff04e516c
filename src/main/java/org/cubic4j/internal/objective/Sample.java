package org.cubic4j.internal.objective;

/** Some examples, whose mean loss stands in for the objective. */
public interface Sample {
    /** The number of examples, which is also the oracle calls that one gradient or product costs. */
    int size();

    /** Hears that its statistics will be wanted at the next gradient's point. A cluster takes both in one round. */
    default void announceStatistics(long seed) {}
}
