package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/** |z| to a power. At z = 0 it and its derivatives count as 0, so that an empty window or a constant row is no NaN. */
public record Power(double exponent) implements Pointwise {
    @Override
    public Term value(Term z) {
        return nonzero(z).abs().log().scaled(exponent).exp().times(z.sign().squared());
    }

    @Override
    public Term slope(Term z, Term a) {
        return a.over(nonzero(z)).scaled(exponent);
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        return slope.over(nonzero(z)).scaled(exponent - 1);
    }

    private static Term nonzero(Term z) {
        return z.plus(z.sign().squared().complement());
    }
}
