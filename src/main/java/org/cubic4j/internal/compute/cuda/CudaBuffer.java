package org.cubic4j.internal.compute.cuda;

import java.util.Objects;
import org.cubic4j.internal.compute.Buffer;
import org.cubic4j.internal.compute.Vector;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;

/** Memory on the card. It counts how often it is written, which tells a {@link Mirror} whether to copy. */
final class CudaBuffer extends Buffer {
    private final MemoryPool pool;
    private final Kernels kernels;
    private CudaStream.@Nullable Block block;
    private long writes;

    CudaBuffer(DataType type, long length, MemoryPool pool, Kernels kernels) {
        super(type, length);
        this.pool = pool;
        this.kernels = kernels;
    }

    /** Returns a vector's buffer, provided that it is of this pool. Another device's work would not be waited for. */
    @SuppressWarnings("ReferenceEquality") // The same pool.
    static CudaBuffer of(Vector vector, MemoryPool pool) {
        if (vector.buffer() instanceof CudaBuffer buffer && buffer.pool == pool) {
            return buffer;
        }
        throw new IllegalArgumentException("The vector belongs to another device, on " + vector.device());
    }

    long address(int entry) {
        checkOpen();
        CudaStream.Block memory = block;
        if (memory == null) {
            memory = pool.take(length() * type.width());
            block = memory;
            kernels.clear(memory.address(), length());
        }
        return memory.address() + (long) entry * type.width();
    }

    long addressToWrite(int entry) {
        writes++;
        return address(entry);
    }

    long writes() {
        return writes;
    }

    @Override
    protected boolean isAllocated() {
        return block != null;
    }

    @Override
    protected void free() {
        pool.giveBack(Objects.requireNonNull(block));
    }
}
