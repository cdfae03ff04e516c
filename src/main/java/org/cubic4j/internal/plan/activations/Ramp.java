package org.cubic4j.internal.plan.activations;

import org.cubic4j.internal.compute.Term;

/**
 * Up to three straight pieces: the ReLU family and the hard sigmoid and tanh. The middle piece is gain z + lift, from
 * {@code low} to {@code high}. Beyond it the value stays level; below it, it is floor + leak (z - low).
 *
 * @param ownsLow whether the middle piece's slope holds at {@code low} itself; likewise {@code ownsHigh}
 */
public record Ramp(
        double low, boolean ownsLow, double high, boolean ownsHigh, double gain, double lift, double floor, double leak)
        implements Pointwise {
    private static final double NO_CAP = Double.POSITIVE_INFINITY;

    public static final Ramp RELU = thresholded(0);
    public static final Ramp RELU6 = RELU.cappedAt(6);
    public static final Ramp HARD_TANH = clip(-1, 1);
    // DL4J holds the gain as a float, in a double network too.
    public static final Ramp HARD_SIGMOID = new Ramp(-0.5 / 0.2f, true, 0.5 / 0.2f, true, 0.2f, 0.5, 0, 0);

    public static Ramp thresholded(double threshold) {
        return new Ramp(threshold, false, NO_CAP, false, 1, 0, 0, 0);
    }

    public static Ramp leaky(double threshold, double leak) {
        return new Ramp(threshold, true, NO_CAP, false, 1, 0, 0, leak);
    }

    public static Ramp clip(double low, double high) {
        return new Ramp(low, true, high, true, 1, 0, low, 0);
    }

    public Ramp cappedAt(double cap) {
        return new Ramp(low, ownsLow, cap, false, gain, lift, floor, leak);
    }

    @Override
    public Term value(Term z) {
        Term middle = gain == 1 && lift == 0 ? z : z.affine(gain, lift);
        Term value = leak == 0 && floor == 0
                ? pastLow(z).times(middle)
                : pastLow(z).select(middle, z.affine(leak, floor - leak * low));
        return high == NO_CAP ? value : pastHigh(z).select(z.affine(0, gain * high + lift), value);
    }

    @Override
    public Term slope(Term z, Term a) {
        Term slope = pastLow(z).affine(gain - leak, leak);
        return high == NO_CAP ? slope : slope.times(pastHigh(z).complement());
    }

    @Override
    public Term bend(Term z, Term a, Term slope) {
        return slope.scaled(0);
    }

    private Term pastLow(Term z) {
        return ownsLow ? z.below(low).complement() : z.above(low);
    }

    private Term pastHigh(Term z) {
        return ownsHigh ? z.above(high) : z.below(high).complement();
    }
}
