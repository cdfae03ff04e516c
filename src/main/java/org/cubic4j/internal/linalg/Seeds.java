package org.cubic4j.internal.linalg;

import java.util.SplittableRandom;

/** Keys randomness by seed, purpose and index, so that no draw depends on which others came before it. */
public final class Seeds {
    private Seeds() {}

    public static long derive(long seed, String purpose, long index) {
        return mix(mix(mix(seed) + purpose.hashCode()) + index);
    }

    public static SplittableRandom generator(long seed, String purpose, long index) {
        return new SplittableRandom(derive(seed, purpose, index));
    }

    private static long mix(long value) {
        return new SplittableRandom(value).nextLong();
    }
}
