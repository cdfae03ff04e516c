package org.cubic4j.internal.plan.losses;

import org.cubic4j.internal.compute.Term;

/** weight |a - y|: L1, MAE, or MAPE if it is relative to the label. */
public record Absolute(double weight, boolean isRelative) implements Loss.Separable {
    private Term weighted(Term term, Term y) {
        return (isRelative ? term.over(y.abs()) : term).scaled(weight);
    }

    @Override
    public Term value(Term a, Term y) {
        return weighted(a.minus(y).abs(), y);
    }

    @Override
    public Term slope(Term a, Term y) {
        return weighted(a.minus(y).sign(), y);
    }

    @Override
    public Term bend(Term a, Term y) {
        return y.scaled(0);
    }

    @Override
    public boolean isAbsolute() {
        return true;
    }
}
