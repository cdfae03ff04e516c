package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/** z sigmoid(u) with u = linear z + cubic z^3: swish and both of DL4J's GELUs. */
public record Gated(double linear, double cubic) implements Pointwise {
    public static final Gated SWISH = new Gated(1, 0);
    public static final Gated GELU = new Gated(1.702f, 0);
    // DL4J cubes the constant along with z.
    public static final Gated PRECISE_GELU =
            new Gated(2 * Math.sqrt(2 / Math.PI), 2 * Math.sqrt(2 / Math.PI) * Math.pow(0.044715, 3));

    @Override
    public Term value(Term z) {
        return z.times(gate(z));
    }

    @Override
    public Term slope(Term z, Term a) {
        Term gate = gate(z);
        return gate.plus(a.times(gate.complement()).times(rate(z)));
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        Term gate = gate(z);
        Term rate = rate(z);
        Term inner = rate.squared().times(gate.affine(-2, 1)).plus(z.scaled(6 * cubic));
        return gate.times(gate.complement()).times(rate.scaled(2).plus(z.times(inner)));
    }

    private Term gate(Term z) {
        return (cubic == 0 ? z.scaled(linear) : z.times(z.squared().affine(cubic, linear))).sigmoid();
    }

    // du/dz.
    private Term rate(Term z) {
        return z.scaled(3 * cubic).times(z).shifted(linear);
    }
}
