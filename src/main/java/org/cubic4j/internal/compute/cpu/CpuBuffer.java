package org.cubic4j.internal.compute.cpu;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.nd4j.ArrayBuffer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** An ND4J array in host memory, which BLAS and Java loops reach directly. */
final class CpuBuffer extends ArrayBuffer {
    private @Nullable HostMemory memory;

    CpuBuffer(DataType type, long length) {
        super(type, length);
    }

    CpuBuffer(INDArray borrowed) {
        super(borrowed);
    }

    /** Returns the whole buffer that a vector lies in. */
    static HostMemory memory(Vector vector) {
        CpuBuffer buffer = (CpuBuffer) vector.buffer();
        buffer.checkOpen();
        // Two workers may get here together; both build the same immutable object.
        HostMemory memory = buffer.memory;
        if (memory == null) {
            memory = new HostMemory(buffer.array());
            buffer.memory = memory;
        }
        return memory;
    }
}
