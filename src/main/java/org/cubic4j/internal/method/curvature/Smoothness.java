package org.cubic4j.internal.method.curvature;

import org.cubic4j.core.DivergenceException;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Checks;

/**
 * What these methods must be told. They aim at a gradient norm of at most epsilon1 and no curvature below -epsilon2.
 *
 * @param l1 the gradient's Lipschitz constant
 * @param l2 the Hessian's
 * @param alpha epsilon2 is epsilon1 to this power
 */
public record Smoothness(double l1, double l2, double epsilon1, double alpha) {
    public Smoothness {
        Checks.positive("The gradient's Lipschitz constant", l1);
        Checks.positive("The Hessian's Lipschitz constant", l2);
        Checks.positive("tolerance", epsilon1);
    }

    public Smoothness(double l1, double l2, double epsilon1) {
        this(l1, l2, epsilon1, 0.5);
    }

    public double epsilon2() {
        return Math.pow(epsilon1, alpha);
    }

    /** The Lanczos steps of a search. An adaptive one is content with less accuracy where the gradient is large. */
    public int searchSteps(int dimension, double gradientNorm) {
        double accuracy = Math.max(epsilon2(), Math.pow(gradientNorm, alpha)) / 2;
        return (int) Math.min(
                dimension, Math.max(2, Math.ceil(Math.sqrt(l1) * Math.log(dimension) / Math.sqrt(2 * accuracy))));
    }

    /** The most parameter vectors that a run holds at once. */
    public int vectors(int dimension) {
        return searchSteps(dimension, 0) + 5;
    }

    /** Adds the gradient of L1 max(0, |x - centre| - epsilon2/L2)^2, which makes the function almost convex. */
    void addFence(Vector x, Vector centre, Vector scratch, Vector gradient) {
        scratch.set(1, x);
        scratch.add(-1, centre);
        double distance = scratch.norm();
        if (distance > epsilon2() / l2) {
            gradient.add(2 * l1 * (distance - epsilon2() / l2) / distance, scratch);
        }
    }

    /** Stops a method before it writes a step that is not finite. */
    void requireFinite(double size) {
        if (!Double.isFinite(size)) {
            throw new DivergenceException("The loss or the step is not finite. Raise the Lipschitz constants (now " + l1
                    + " and " + l2 + ").");
        }
    }
}
