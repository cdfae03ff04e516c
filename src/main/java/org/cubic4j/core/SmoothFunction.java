package org.cubic4j.core;

/** A function to minimise. Its methods get arrays of their own, and are called from one thread. */
public interface SmoothFunction {
    /** May be NaN or infinite outside the function's domain. */
    double value(double[] x);

    double[] gradient(double[] x);

    /**
     * Returns the Hessian at x times v. The default takes central differences of the gradient, with a step that it fits
     * to the function. That takes four gradients or more, some of them perhaps outside the domain.
     */
    default double[] hessianTimes(double[] x, double[] v) {
        return GradientDifferences.product(this, x, v);
    }
}
