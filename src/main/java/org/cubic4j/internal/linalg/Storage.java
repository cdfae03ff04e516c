package org.cubic4j.internal.linalg;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataBuffer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** The ND4J array behind a vector and its windows. */
final class Storage {
    // NIO, which the direct kernels read through, counts a buffer's bytes in an int.
    static final long MAX_BYTES = Integer.MAX_VALUE;

    private final DataType type;
    private final boolean owned;
    private long length;
    private @Nullable INDArray array;
    private @Nullable HostMemory host;

    private boolean closed;

    private Storage(DataType type, long length, @Nullable INDArray borrowed) {
        checkSize(type, length);
        this.type = type;
        this.length = length;
        owned = borrowed == null;
        array = borrowed;
    }

    /** The zeros are allocated on first use, since each method uses only some of an engine's buffers. */
    static Storage allocate(DataType type, long length) {
        return new Storage(type, length, null);
    }

    /** Borrows an array whose entries lie side by side in memory. */
    static Storage borrow(INDArray array) {
        return new Storage(array.dataType(), array.length(), array);
    }

    /** Makes an array that has not been allocated yet at least this long. */
    void extendTo(long entries) {
        if (array != null) {
            throw new IllegalStateException("The array is already in use");
        }
        checkSize(type, entries);
        length = Math.max(length, entries);
    }

    static boolean isContiguousVector(INDArray array) {
        for (int axis = 0; axis < array.rank(); axis++) {
            if (array.size(axis) > 1 && (array.size(axis) != array.length() || array.stride(axis) != 1)) {
                return false;
            }
        }
        return !array.isEmpty();
    }

    static boolean isRowMajorMatrix(INDArray array) {
        return array.rank() == 2
                && array.length() * array.dataType().width() <= MAX_BYTES
                && (array.size(1) == 1 || array.stride(1) == 1)
                && (array.size(0) == 1 || array.stride(0) == array.size(1));
    }

    private static void checkSize(DataType type, long length) {
        if (length * type.width() > MAX_BYTES) {
            throw new IllegalArgumentException("An array of " + length + " " + type
                    + " entries is past cubic4j's limit of 2 GiB for one array. Use a smaller batch or network.");
        }
    }

    synchronized INDArray array() {
        checkOpen();
        if (array == null) {
            try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
                array = Nd4j.create(type, length);
            }
        }
        return array;
    }

    HostMemory host() {
        checkOpen();
        // Two workers may get here together; both build the same immutable object.
        HostMemory memory = host;
        if (memory == null) {
            memory = new HostMemory(array());
            host = memory;
        }
        return memory;
    }

    /**
     * Tells whether the two may share memory. Addresses would tell more, but on CUDA an array may have none on the
     * host.
     */
    @SuppressWarnings("ReferenceEquality") // The same buffer, not equal entries.
    boolean overlaps(Storage other) {
        return root() == other.root();
    }

    private DataBuffer root() {
        DataBuffer data = array().data();
        return Objects.requireNonNullElse(data.originalDataBuffer(), data);
    }

    // Touching freed native memory would crash the JVM.
    private void checkOpen() {
        if (closed) {
            throw new IllegalStateException("The vector has been closed");
        }
    }

    synchronized void close() {
        if (owned && !closed && array != null) {
            array.close();
        }
        closed = true;
    }
}
