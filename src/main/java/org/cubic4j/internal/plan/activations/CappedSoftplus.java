package org.cubic4j.internal.plan.activations;

import java.util.function.Supplier;
import org.cubic4j.internal.compute.Term;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * Softplus for training. DL4J's own is infinite once exp(z) overflows, which in float is at 88.7. Past a threshold,
 * this one's backward pass pushes z down, and a little further on harder than the loss pulls. The push is measured in
 * the adjoint itself, so the loss's scale changes nothing.
 */
public record CappedSoftplus(double threshold) implements Pointwise {
    public static final double RAMP = 8;
    // Unseen examples go further than those trained on. An output must reach its labels, and has less to spare.
    private static final double HIDDEN_SHARE = 0.6;
    private static final double OUTPUT_SHARE = 0.9;

    /** Returns the function to train with: itself, unless it is softplus. */
    public static Pointwise inPlaceOf(Pointwise function, DataType type, boolean isOutput) {
        return function == Smooth.SOFTPLUS ? new CappedSoftplus(thresholdFor(type, isOutput)) : function;
    }

    public static double thresholdFor(DataType type, boolean isOutput) {
        double overflow = Math.log(type == DataType.DOUBLE ? Double.MAX_VALUE : Float.MAX_VALUE);
        return overflow * (isOutput ? OUTPUT_SHARE : HIDDEN_SHARE);
    }

    @Override
    public Term value(Term z) {
        return Smooth.SOFTPLUS.value(z);
    }

    @Override
    public Term slope(Term z, Term a) {
        return Smooth.SOFTPLUS.slope(z, a);
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        return Smooth.SOFTPLUS.bend(z, a, slope);
    }

    @Override
    public Term passBack(Supplier<Term> z, Term slope, Term adjoint) {
        Term excess = z.get().affine(1 / RAMP, -threshold / RAMP);
        return slope.times(adjoint).plus(adjoint.abs().times(excess).times(excess.above(0)));
    }
}
