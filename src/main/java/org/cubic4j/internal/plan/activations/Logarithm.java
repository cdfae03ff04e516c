package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/** log z. */
public record Logarithm() implements Pointwise {
    @Override
    public Term value(Term z) {
        return z.log();
    }

    @Override
    public Term slope(Term z, Term a) {
        return z.reciprocal();
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        return slope.squared().scaled(-1);
    }
}
