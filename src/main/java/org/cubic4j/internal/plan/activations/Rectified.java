package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/** max(0, f(z)) for an increasing f through the origin. */
public record Rectified(Pointwise inner) implements Pointwise {
    @Override
    public Term value(Term z) {
        return z.above(0).times(inner.value(z));
    }

    @Override
    public Term slope(Term z, Term a) {
        return z.above(0).times(inner.slope(z, a));
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        return inner.bend(z, a, slope);
    }
}
