package org.cubic4j.internal.compute;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.commons.math3.special.Erf;

/**
 * Normal numbers for random directions. They come in blocks with a generator each, so that they depend on neither the
 * device nor the thread count. Each is one of 4,096 equally likely quantiles: ample for a direction, and several times
 * faster than the JDK's generator, which took a tenth of a cubic step.
 */
public final class GaussianBlocks {
    /** The numbers that one generator gives. */
    public static final int BLOCK = 4096;

    private static final int BITS = 12;
    private static final int LEVELS = 1 << BITS;
    private static final int DRAWS_PER_LONG = 4;
    private static final double[] QUANTILES = IntStream.range(0, LEVELS)
            .mapToDouble(level -> Math.sqrt(2) * Erf.erfInv((2.0 * level + 1) / LEVELS - 1))
            .toArray();

    private GaussianBlocks() {}

    /** Receives {@code count} numbers for the entries from {@code first} on. */
    public interface Sink {
        void accept(int first, double[] values, int count);
    }

    /** Returns numbers from one sequence for each key. The sequences take turns. */
    public static double[] interleaved(long seed, List<Integer> keys, int length) {
        double[] values = new double[length];
        for (int i = 0; i < keys.size(); i++) {
            SplittableRandom random = Seeds.generator(seed, "key", keys.get(i));
            for (int at = i; at < length; at += keys.size()) {
                values[at] = QUANTILES[random.nextInt(LEVELS)];
            }
        }
        return values;
    }

    /** The levels, for a device that draws the same numbers itself. */
    public static double[] quantiles() {
        return QUANTILES.clone();
    }

    /** What such a device adds a block's first index to, and mixes, for that block's generator. */
    public static long key(long seed) {
        return Seeds.key(seed, "block");
    }

    /** Draws the entries from {@code start}, where a block must begin, up to {@code end}. */
    public static void fill(long seed, int start, int end, Sink sink) {
        double[] values = new double[Math.min(BLOCK, end) + DRAWS_PER_LONG];
        for (int first = start; first < end; first += BLOCK) {
            SplittableRandom random = Seeds.generator(seed, "block", first);
            int count = Math.min(BLOCK, end - first);
            for (int i = 0; i < count; i += DRAWS_PER_LONG) {
                long bits = random.nextLong();
                for (int draw = 0; draw < DRAWS_PER_LONG; draw++) {
                    values[i + draw] = QUANTILES[(int) (bits >>> (draw * BITS)) & (LEVELS - 1)];
                }
            }
            sink.accept(first, values, count);
        }
    }
}
