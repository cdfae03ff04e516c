package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/** scale z + shift. */
public record Linear(double scale, double shift) implements Pointwise {
    @Override
    public Term value(Term z) {
        return z.affine(scale, shift);
    }

    @Override
    public Term slope(Term z, Term a) {
        return z.affine(0, scale);
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        return z.scaled(0);
    }
}
