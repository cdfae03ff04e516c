package org.cubic4j.internal.compute.cuda;

import org.jspecify.annotations.Nullable;

/** Scratch memory on the card, which grows to the most that was asked for. */
final class ScratchMemory {
    private final MemoryPool pool;
    private CudaStream.@Nullable Block block;

    ScratchMemory(MemoryPool pool) {
        this.pool = pool;
    }

    /** Returns the address of so many undefined bytes, which hold until the next call. */
    long of(long bytes) {
        CudaStream.Block memory = block;
        if (memory == null || memory.bytes() < bytes) {
            CudaStream.Block larger = pool.take(bytes);
            if (memory != null) {
                pool.giveBack(memory);
            }
            memory = larger;
            block = larger;
        }
        return memory.address();
    }
}
