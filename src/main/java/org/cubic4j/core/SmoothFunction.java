package org.cubic4j.core;

import java.util.Arrays;
import java.util.stream.IntStream;

/** A function to minimise. Its methods get arrays of their own, and are called from one thread. */
public interface SmoothFunction {
    /** May be NaN or infinite outside the function's domain. */
    double value(double[] x);

    double[] gradient(double[] x);

    /** Returns the Hessian at x times v. The default takes central differences of the gradient. */
    default double[] hessianTimes(double[] x, double[] v) {
        // No variable moves by more than about the cube root of the rounding, relative to its own size.
        double step = 6e-6
                / IntStream.range(0, x.length)
                        .mapToDouble(i -> Math.abs(v[i]) / Math.max(Math.abs(x[i]), 1e-4))
                        .max()
                        .orElse(0);
        double[] product = new double[x.length];
        for (int sign = 1; sign >= -1 && Double.isFinite(step); sign -= 2) {
            double shift = sign * step;
            double[] gradient = gradient(IntStream.range(0, x.length)
                    .mapToDouble(i -> x[i] + shift * v[i])
                    .toArray());
            Arrays.setAll(product, i -> product[i] + gradient[i] / (2 * shift));
        }
        return product;
    }
}
