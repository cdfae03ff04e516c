package org.cubic4j.internal.compute.cuda;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cuda.CudaStream.Block;

/**
 * A device's memory. A freed block is kept for the next request of its size: the stream's order makes that safe at
 * once, whereas giving it back would mean waiting for the card.
 */
final class MemoryPool {
    private static final int GRANULE = 256;
    private static final long ALWAYS_KEPT = 64 << 20;

    private final CommandQueue queue;
    private final Map<Long, Deque<Block>> spare = new HashMap<>();
    private long spareBytes;
    private long usedBytes;

    MemoryPool(CommandQueue queue) {
        this.queue = queue;
    }

    /** Returns at least so many bytes, of undefined contents. */
    Block take(long wanted) {
        long bytes = Math.max(1, (wanted + GRANULE - 1) / GRANULE) * GRANULE;
        Deque<Block> fitting = spare.get(bytes);
        Block block;
        if (fitting == null || fitting.isEmpty()) {
            // Batches of ever-changing sizes must not pile up blocks.
            if (spareBytes > Math.max(ALWAYS_KEPT, usedBytes)) {
                trim();
            }
            block = queue.stream.allocate(bytes).orElseGet(() -> allocateAfterTrimming(bytes));
        } else {
            block = fitting.pop();
            spareBytes -= bytes;
        }
        usedBytes += bytes;
        return block;
    }

    private Block allocateAfterTrimming(long bytes) {
        trim();
        return queue.stream.require(bytes, "for another " + mebibytes(bytes));
    }

    /** Returns where a vector lies. */
    long toRead(Vector vector) {
        return CudaBuffer.of(vector, this).address(vector.offset());
    }

    long toWrite(Vector vector) {
        return CudaBuffer.of(vector, this).addressToWrite(vector.offset());
    }

    static String mebibytes(long bytes) {
        return String.format(Locale.ROOT, "%.1f MiB", bytes / (double) (1 << 20));
    }

    void giveBack(Block block) {
        if (queue.stream.isClosed()) {
            return;
        }
        spare.computeIfAbsent(block.bytes(), key -> new ArrayDeque<>()).push(block);
        spareBytes += block.bytes();
        usedBytes -= block.bytes();
    }

    private void trim() {
        queue.flush();
        queue.stream.await();
        spare.values().forEach(blocks -> blocks.forEach(block -> queue.stream.release(block.receipt())));
        spare.clear();
        spareBytes = 0;
    }
}
