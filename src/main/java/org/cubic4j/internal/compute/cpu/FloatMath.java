package org.cubic4j.internal.compute.cpu;

/**
 * Single-precision exp, tanh and log1p over arrays, to a few units in the last place. The JIT cannot vectorise a call
 * to {@link Math#exp}, and those calls would cost a softplus network a third of its gradient. It also gives up on long
 * loop bodies, hence several short loops.
 */
final class FloatMath {
    private static final float LOG2_E = (float) (1 / Math.log(2));
    // ln 2 in two parts; the first has so few bits that its multiples are exact.
    private static final float LN2_HIGH = 355f / 512;
    private static final float LN2_LOW = (float) (Math.log(2) - LN2_HIGH);
    // Adding this leaves a float rounded to an integer, which then stands in its low bits.
    private static final float ROUNDER = 0x1.8p23f;
    private static final int EXPONENT_BIAS = 127;
    private static final int MANTISSA_BITS = 23;
    // The arguments that round to the exponent fields of zero and of infinity.
    private static final float LOWEST = -88f;
    private static final float HIGHEST = 89f;
    // Of x squared.
    private static final float TANH_SERIES_LIMIT = 0.15f;

    private FloatMath() {}

    /** x = exp(x), flushed to 0 below -87.7 and infinite above 88.3. */
    static void exp(float[] x, float[] power, float[] series, int n) {
        for (int i = 0; i < n; i++) {
            x[i] = Math.min(HIGHEST, Math.max(LOWEST, x[i]));
        }
        for (int i = 0; i < n; i++) {
            power[i] = x[i] * LOG2_E + ROUNDER;
        }
        for (int i = 0; i < n; i++) {
            float k = power[i] - ROUNDER;
            x[i] = x[i] - k * LN2_HIGH - k * LN2_LOW;
        }
        for (int i = 0; i < n; i++) {
            float r = x[i];
            series[i] = 1f / 24 + r * (1f / 120 + r * (1f / 720 + r * (1f / 5040)));
        }
        for (int i = 0; i < n; i++) {
            float r = x[i];
            series[i] = 1 + r * (1 + r * (0.5f + r * (1f / 6 + r * series[i])));
        }
        for (int i = 0; i < n; i++) {
            int exponent = Float.floatToRawIntBits(power[i]) + EXPONENT_BIAS;
            x[i] = series[i] * Float.intBitsToFloat(exponent << MANTISSA_BITS);
        }
    }

    /** Turns exp(2x) into tanh x. Near 0, where 1 - 2 / (1 + exp(2x)) cancels, a series takes over. */
    static void tanh(float[] x, float[] result, float[] series, int n) {
        for (int i = 0; i < n; i++) {
            result[i] = 1 - 2 / (1 + result[i]);
            series[i] = Math.min(x[i] * x[i], TANH_SERIES_LIMIT);
        }
        for (int i = 0; i < n; i++) {
            float q = series[i];
            series[i] = 1 + q * (-1f / 3 + q * (2f / 15 + q * (-17f / 315 + q * (62f / 2835 - q * (1382f / 155_925)))));
        }
        for (int i = 0; i < n; i++) {
            // 1 below the limit and 0 beyond, without a branch.
            float near = Math.min(1, Math.max(TANH_SERIES_LIMIT - x[i] * x[i], 0) * 0x1p100f);
            result[i] = result[i] * (1 - near) + near * series[i] * Math.min(1, Math.max(-1, x[i]));
        }
    }

    /** x = log(1 + x) for x in [0, 1], by the series of 2 atanh(x / (2 + x)). */
    static void log1pUpToOne(float[] x, float[] square, float[] series, int n) {
        for (int i = 0; i < n; i++) {
            float s = x[i] / (2 + x[i]);
            x[i] = s;
            square[i] = s * s;
        }
        for (int i = 0; i < n; i++) {
            float q = square[i];
            series[i] = 2f / 7 + q * (2f / 9 + q * (2f / 11 + q * (2f / 13)));
        }
        for (int i = 0; i < n; i++) {
            float q = square[i];
            x[i] *= 2 + q * (2f / 3 + q * (2f / 5 + q * series[i]));
        }
    }
}
