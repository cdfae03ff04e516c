package org.cubic4j.internal.linalg;

import java.util.SplittableRandom;

/** Normal numbers in blocks with a generator each, so that they do not depend on the kernels or the thread count. */
final class GaussianBlocks {
    private static final int BLOCK = 4096;

    private GaussianBlocks() {}

    interface Sink {
        void set(int index, double value);
    }

    static void fill(long seed, int length, int part, int parts, Sink sink) {
        int end = Team.boundary(length, part + 1, parts, BLOCK);
        for (int first = Team.boundary(length, part, parts, BLOCK); first < end; first += BLOCK) {
            SplittableRandom random = new SplittableRandom(Seeds.derive(seed, "block", first));
            int blockEnd = Math.min(end, first + BLOCK);
            for (int i = first; i < blockEnd; i++) {
                sink.set(i, random.nextGaussian());
            }
        }
    }
}
