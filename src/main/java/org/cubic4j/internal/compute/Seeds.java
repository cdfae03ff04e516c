package org.cubic4j.internal.compute;

import java.util.SplittableRandom;
import org.apache.commons.math3.random.Well19937c;
import org.apache.commons.math3.util.MathArrays;

/** Keys randomness by seed, purpose and index, so that no draw depends on which others came before it. */
public final class Seeds {
    private Seeds() {}

    public static long derive(long seed, String purpose, long index) {
        return mix(key(seed, purpose) + index);
    }

    /** What all indices of one purpose have in common. */
    static long key(long seed, String purpose) {
        return mix(mix(seed) + purpose.hashCode());
    }

    public static SplittableRandom generator(long seed, String purpose, long index) {
        return new SplittableRandom(derive(seed, purpose, index));
    }

    /** Returns the numbers in a random order. */
    public static int[] shuffled(int[] numbers, long seed, String purpose, long index) {
        int[] order = numbers.clone();
        MathArrays.shuffle(order, new Well19937c(derive(seed, purpose, index)));
        return order;
    }

    /** Returns the numbers from 0 up to a count in a random order. */
    public static int[] permutation(int count, long seed, String purpose) {
        return shuffled(MathArrays.natural(count), seed, purpose, 0);
    }

    private static long mix(long value) {
        return new SplittableRandom(value).nextLong();
    }
}
