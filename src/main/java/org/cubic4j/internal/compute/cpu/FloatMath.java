package org.cubic4j.internal.compute.cpu;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.nio.IntBuffer;

/**
 * Single-precision exp, log, tanh and log1p over arrays, to a few units in the last place. The JIT cannot vectorise a
 * call to {@link Math#exp}, and those calls would cost a softplus network a third of its gradient. It also gives up on
 * long loop bodies, hence several short loops.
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
    private static final int ROUNDER_BITS = Float.floatToRawIntBits(ROUNDER);
    private static final int ROOT_OF_HALF_BITS = Float.floatToRawIntBits((float) Math.sqrt(0.5));
    private static final int LEAST_NORMAL_BITS = Float.floatToRawIntBits(Float.MIN_NORMAL);
    private static final int LARGEST_BITS = Float.floatToRawIntBits(Float.MAX_VALUE);
    // The arguments that round to the exponent fields of zero and of infinity.
    private static final float LOWEST = -88f;
    private static final float HIGHEST = 89f;
    // Of x squared.
    private static final float TANH_SERIES_LIMIT = 0.15f;

    private static final ThreadLocal<Bits> BITS = ThreadLocal.withInitial(Bits::new);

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
            series[i] = 0.5f + r * (1f / 6 + r * series[i]);
        }
        for (int i = 0; i < n; i++) {
            series[i] = 1 + x[i] * (1 + x[i] * series[i]);
        }
        BITS.get().toPowersOfTwo(power, n);
        for (int i = 0; i < n; i++) {
            x[i] = series[i] * power[i];
        }
    }

    /** result = log x. */
    static void log(float[] x, float[] result, float[] power, float[] square, float[] series, int n) {
        boolean allNormal = BITS.get().split(x, result, power, n);
        for (int i = 0; i < n; i++) {
            result[i] -= 1;
        }
        log1pUpToOne(result, square, series, n);
        for (int i = 0; i < n; i++) {
            float k = power[i] - ROUNDER;
            result[i] = k * LN2_HIGH + (result[i] + k * LN2_LOW);
        }
        for (int i = 0; !allNormal && i < n; i++) {
            if (!(x[i] >= Float.MIN_NORMAL && x[i] <= Float.MAX_VALUE)) {
                result[i] = (float) Math.log(x[i]);
            }
        }
    }

    /** Reads floats as integers and back by copying them, since the JIT vectorises neither conversion. */
    private static final class Bits {
        private final ByteBuffer bytes =
                ByteBuffer.allocate(Float.BYTES * ChunkEvaluator.CAPACITY).order(ByteOrder.nativeOrder());
        private final FloatBuffer asFloats = bytes.asFloatBuffer();
        private final IntBuffer asIntegers = bytes.asIntBuffer();
        private final int[] integers = new int[ChunkEvaluator.CAPACITY];
        private final int[] exponents = new int[ChunkEvaluator.CAPACITY];

        /**
         * Writes x as a mantissa near 1 times 2 to a power, to which {@link #ROUNDER} is added. Tells whether that
         * holds for all entries, which takes positive normal numbers.
         */
        boolean split(float[] x, float[] mantissa, float[] power, int n) {
            asFloats.put(0, x, 0, n);
            asIntegers.get(0, integers, 0, n);
            int outside = 0;
            for (int i = 0; i < n; i++) {
                outside |= (integers[i] - LEAST_NORMAL_BITS) | (LARGEST_BITS - integers[i]);
            }
            for (int i = 0; i < n; i++) {
                exponents[i] = (integers[i] - ROOT_OF_HALF_BITS) >> MANTISSA_BITS;
            }
            for (int i = 0; i < n; i++) {
                integers[i] -= exponents[i] << MANTISSA_BITS;
                exponents[i] += ROUNDER_BITS;
            }
            asIntegers.put(0, integers, 0, n);
            asFloats.get(0, mantissa, 0, n);
            asIntegers.put(0, exponents, 0, n);
            asFloats.get(0, power, 0, n);
            return outside >= 0;
        }

        void toPowersOfTwo(float[] rounded, int n) {
            asFloats.put(0, rounded, 0, n);
            asIntegers.get(0, integers, 0, n);
            for (int i = 0; i < n; i++) {
                integers[i] = (integers[i] + EXPONENT_BIAS) << MANTISSA_BITS;
            }
            asIntegers.put(0, integers, 0, n);
            asFloats.get(0, rounded, 0, n);
        }
    }

    /** Turns exp(2x) into tanh x. Near 0, where 1 - 2 / (1 + exp(2x)) cancels, a series takes over. */
    static void tanh(float[] x, float[] result, float[] square, float[] series, int n) {
        for (int i = 0; i < n; i++) {
            result[i] = 1 - 2 / (1 + result[i]);
        }
        for (int i = 0; i < n; i++) {
            square[i] = Math.min(x[i] * x[i], TANH_SERIES_LIMIT);
        }
        for (int i = 0; i < n; i++) {
            series[i] = -17f / 315 + square[i] * (62f / 2835 - square[i] * (1382f / 155_925));
        }
        for (int i = 0; i < n; i++) {
            series[i] = -1f / 3 + square[i] * (2f / 15 + square[i] * series[i]);
        }
        for (int i = 0; i < n; i++) {
            series[i] = 1 + square[i] * series[i];
        }
        for (int i = 0; i < n; i++) {
            // 1 below the limit and 0 beyond, without a branch.
            square[i] = Math.min(1, (TANH_SERIES_LIMIT - square[i]) * 0x1p100f);
        }
        for (int i = 0; i < n; i++) {
            series[i] *= Math.min(1, Math.max(-1, x[i]));
        }
        for (int i = 0; i < n; i++) {
            result[i] = result[i] * (1 - square[i]) + square[i] * series[i];
        }
    }

    /** x = log(1 + x) for x in [-1/2, 1], by the series of 2 atanh(x / (2 + x)). */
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
            series[i] = 2f / 3 + q * (2f / 5 + q * series[i]);
        }
        for (int i = 0; i < n; i++) {
            x[i] *= 2 + square[i] * series[i];
        }
    }
}
