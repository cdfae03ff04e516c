package org.cubic4j.internal.plan.losses;

import org.cubic4j.internal.compute.Term;

/** Binary cross-entropy on logits: softplus(a) - y a. */
public record Logistic() implements Loss.Separable {
    @Override
    public Term value(Term a, Term y) {
        return a.softplus().minus(y.times(a));
    }

    @Override
    public Term slope(Term a, Term y) {
        return a.sigmoid().minus(y);
    }

    @Override
    public Term bend(Term a, Term y) {
        Term p = a.sigmoid();
        return p.times(p.complement());
    }

    @Override
    public boolean isLikelihood() {
        return true;
    }
}
