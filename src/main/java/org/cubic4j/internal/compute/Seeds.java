package org.cubic4j.internal.compute;

import java.util.SplittableRandom;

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

    private static long mix(long value) {
        return new SplittableRandom(value).nextLong();
    }
}
