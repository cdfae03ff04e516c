package org.cubic4j.internal.plan.losses;

import org.cubic4j.internal.compute.Term;

/**
 * weight y a: the Wasserstein loss, and the last step of those that a plan spells out.
 *
 * @param curvature what the Gauss-Newton forms give it, though it has none
 */
public record Proportional(double weight, double curvature) implements Loss.Separable {
    @Override
    public Term value(Term a, Term y) {
        return y.times(a).scaled(weight);
    }

    @Override
    public Term slope(Term a, Term y) {
        return y.scaled(weight);
    }

    @Override
    public Term bend(Term a, Term y) {
        return y.scaled(0);
    }

    @Override
    public Term metric(Term a, Term y) {
        return y.affine(0, curvature);
    }
}
