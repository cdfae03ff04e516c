package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/**
 * scale z on the right, scale alpha (exp z - 1) on the left: ELU and SELU.
 *
 * @param zeroIsLeft the side whose derivatives hold at 0
 */
public record ExponentialLinear(double scale, double alpha, boolean zeroIsLeft) implements Pointwise {
    public static final ExponentialLinear SELU = new ExponentialLinear(1.0507009873554805, 1.6732632423543772, true);

    public static ExponentialLinear elu(double alpha) {
        return new ExponentialLinear(1, alpha, false);
    }

    @Override
    public Term value(Term z) {
        Term left = left(z);
        return left.select(decay(z, left).affine(alpha, -alpha), z).scaled(scale);
    }

    @Override
    public Term slope(Term z, Term a) {
        Term left = left(z);
        return left.times(decay(z, left).affine(alpha, -1)).affine(scale, scale);
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        return left(z).times(slope);
    }

    private Term left(Term z) {
        return zeroIsLeft ? z.above(0).complement() : z.below(0);
    }

    // Masked first, so that exp cannot overflow on the right.
    private static Term decay(Term z, Term left) {
        return z.times(left).exp();
    }
}
