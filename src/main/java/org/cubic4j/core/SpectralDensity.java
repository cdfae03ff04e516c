package org.cubic4j.core;

/** How a Hessian's eigenvalues are spread. Only cubic4j implements this, and later releases may add methods. */
public interface SpectralDensity {
    /** Points that stand for the eigenvalues, in ascending order. */
    double[] nodes();

    /** The share of the eigenvalues that each node stands for. They sum to 1. */
    double[] weights();

    /** The density, smoothed by Gaussians as wide as 1% of the nodes' range. */
    double at(double eigenvalue);
}
