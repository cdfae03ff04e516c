package org.cubic4j.internal.method;

import org.cubic4j.internal.compute.Vector;

/** When a point counts as a local minimum. */
public interface Tolerances {
    /** The largest gradient norm at x. */
    double gradient(Vector x);

    /** How far below zero the curvature at x may lie. */
    double curvature(Vector x, double rho);

    /** Epsilon, and sqrt(rho epsilon) with a rho of at most 1. */
    static Tolerances of(double epsilon) {
        return new Tolerances() {
            @Override
            public double gradient(Vector x) {
                return epsilon;
            }

            @Override
            public double curvature(Vector x, double rho) {
                return Math.sqrt(Math.min(1, rho) * epsilon);
            }
        };
    }
}
