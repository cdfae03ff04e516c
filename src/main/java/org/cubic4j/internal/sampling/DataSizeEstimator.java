package org.cubic4j.internal.sampling;

import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.cubic4j.internal.state.Archive;

/**
 * Notices that a stream has stopped bringing new examples, and so tells the size of the data without keeping any. As
 * in HyperLogLog, each register holds the longest run of zeros among its hashes. New examples keep raising registers,
 * and old ones never do.
 */
final class DataSizeEstimator {
    private static final int INDEX_BITS = 8;
    // New examples would have raised some dozens of registers while the stream grew by this factor.
    private static final double QUIET = 1.25;

    private final byte[] registers = new byte[1 << INDEX_BITS];
    private long examples;
    private long atLastNovelty;

    void add(long[] hashes) {
        for (long hash : hashes) {
            examples++;
            int index = (int) (hash >>> (Long.SIZE - INDEX_BITS));
            int run = Long.numberOfLeadingZeros(hash << INDEX_BITS) + 1;
            if (run > registers[index]) {
                registers[index] = (byte) run;
                atLastNovelty = examples;
            }
        }
    }

    /** About the examples in one pass, or 0 as long as new ones come. */
    int dataSize() {
        return examples > QUIET * atLastNovelty ? (int) Math.min(Integer.MAX_VALUE, atLastNovelty) : 0;
    }

    void restart() {
        Arrays.fill(registers, (byte) 0);
        examples = 0;
        atLastNovelty = 0;
    }

    void keep(Archive archive) {
        LongBuffer packed = ByteBuffer.wrap(registers).asLongBuffer();
        IntStream.range(0, packed.limit()).forEach(i -> packed.put(i, archive.keep(packed.get(i))));
        examples = archive.keep(examples);
        atLastNovelty = archive.keep(atLastNovelty);
    }
}
