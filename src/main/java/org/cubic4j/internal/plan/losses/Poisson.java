package org.cubic4j.internal.plan.losses;

import org.cubic4j.internal.compute.Term;

/** a - y log a. Its Gauss-Newton curvature is the Fisher information. */
public record Poisson() implements Loss.Separable {
    @Override
    public Term value(Term a, Term y) {
        return a.minus(y.times(a.log()));
    }

    @Override
    public Term slope(Term a, Term y) {
        return y.over(a).complement();
    }

    @Override
    public Term bend(Term a, Term y) {
        return y.over(a).over(a);
    }

    @Override
    public Term metric(Term a, Term y) {
        return a.reciprocal();
    }
}
