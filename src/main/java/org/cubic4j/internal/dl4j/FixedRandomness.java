package org.cubic4j.internal.dl4j;

import java.util.function.Supplier;
import org.nd4j.linalg.factory.Nd4j;

/** Fixes ND4J's random numbers for one computation, and leaves the thread's own sequence as it was. */
public final class FixedRandomness {
    private FixedRandomness() {}

    public static <T> T with(long seed, Supplier<T> computation) {
        org.nd4j.linalg.api.rng.Random random = Nd4j.getRandom();
        long root = random.rootState();
        long node = random.nodeState();
        try {
            // ND4J reads a seed of 0 as "use the clock".
            random.setSeed(seed | 1);
            return computation.get();
        } finally {
            random.setStates(root, node);
        }
    }
}
