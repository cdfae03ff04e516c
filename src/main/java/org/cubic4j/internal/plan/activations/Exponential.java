package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/** exp(rate z). */
public record Exponential(double rate) implements Pointwise {
    @Override
    public Term value(Term z) {
        return z.scaled(rate).exp();
    }

    @Override
    public Term slope(Term z, Term a) {
        return a.scaled(rate);
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        return slope.scaled(rate);
    }
}
