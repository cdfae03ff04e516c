package org.cubic4j.internal.subproblem;

import org.cubic4j.internal.compute.Vector;

/** The cubic models of one g and B. A second rho reuses the products of the first. */
public interface Subproblem extends AutoCloseable {
    /** Writes the step to s. */
    Solution solve(double rho, Vector s);

    @Override
    default void close() {}
}
