package org.cubic4j.internal.compute.nd4j;

import java.util.Map;
import java.util.Objects;
import java.util.WeakHashMap;
import org.cubic4j.internal.compute.Buffer;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataBuffer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** An ND4J array as a buffer, with the views of it that vectors stand for. */
public class ArrayBuffer extends Buffer {
    private final boolean owned;
    // Making a view takes microseconds, so each is kept for as long as its vector.
    private final Map<Vector, INDArray> flatViews = new WeakHashMap<>();
    private final Map<Matrix, INDArray> shapedViews = new WeakHashMap<>();
    private @Nullable INDArray array;

    protected ArrayBuffer(DataType type, long length) {
        super(type, length);
        owned = true;
    }

    /** Borrows an array whose entries lie side by side in memory. */
    protected ArrayBuffer(INDArray borrowed) {
        super(borrowed.dataType(), borrowed.length());
        owned = false;
        array = borrowed;
    }

    public static ArrayBuffer of(Vector vector) {
        if (vector.buffer() instanceof ArrayBuffer buffer) {
            return buffer;
        }
        throw new IllegalArgumentException("The vector is on " + vector.device() + ", not in ND4J's memory");
    }

    /** Returns a rank-1 view of a vector's memory. */
    public static INDArray flat(Vector vector) {
        ArrayBuffer buffer = of(vector);
        INDArray array = buffer.array();
        return buffer.flatViews.computeIfAbsent(vector, key -> {
            INDArray whole = array.rank() == 1 ? array : array.reshape(array.length());
            // ND4J turns a window of one entry into a scalar.
            return key.length() == whole.length()
                    ? whole
                    : whole.get(NDArrayIndex.interval(key.offset(), key.offset() + key.length()))
                            .reshape(key.length());
        });
    }

    /** Returns a rank-2 view. */
    static INDArray shaped(Matrix matrix) {
        INDArray flat = flat(matrix);
        return of(matrix)
                .shapedViews
                .computeIfAbsent(
                        matrix,
                        key -> Nd4j.create(
                                flat.data(),
                                new long[] {key.rows(), key.columns()},
                                new long[] {1, key.rows()},
                                0,
                                'f'));
    }

    /** Returns the array, or refuses it unless it is a contiguous vector of this type. */
    public static INDArray requireVector(INDArray array, DataType type) {
        if (!isVector(array, type)) {
            throw new IllegalArgumentException("Not a contiguous " + type + " vector: " + array.shapeInfoToString());
        }
        return array;
    }

    /** The same for a matrix whose rows lie one after the other. */
    public static INDArray requireRowMajor(INDArray array, DataType type) {
        if (!isRowMajor(array, type)) {
            throw new IllegalArgumentException("Not a row-major " + type + " matrix: " + array.shapeInfoToString());
        }
        return array;
    }

    public static boolean isVector(INDArray array, DataType type) {
        for (int axis = 0; axis < array.rank(); axis++) {
            if (array.size(axis) > 1 && (array.size(axis) != array.length() || array.stride(axis) != 1)) {
                return false;
            }
        }
        return array.dataType() == type && !array.isEmpty();
    }

    public static boolean isRowMajor(INDArray array, DataType type) {
        return array.dataType() == type
                && array.rank() == 2
                && array.length() * array.dataType().width() <= MAX_BYTES
                && (array.size(1) == 1 || array.stride(1) == 1)
                && (array.size(0) == 1 || array.stride(0) == array.size(1));
    }

    protected final synchronized INDArray array() {
        checkOpen();
        if (array == null) {
            try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
                array = Nd4j.create(type, length());
            }
        }
        return array;
    }

    /**
     * Tells whether the two may share memory. Addresses would tell more, but on CUDA an array may have none on the
     * host.
     */
    @SuppressWarnings("ReferenceEquality") // The same buffer, not equal entries.
    public boolean overlaps(ArrayBuffer other) {
        return root() == other.root();
    }

    private DataBuffer root() {
        DataBuffer data = array().data();
        return Objects.requireNonNullElse(data.originalDataBuffer(), data);
    }

    @Override
    protected final boolean isAllocated() {
        return array != null;
    }

    @Override
    protected final void free() {
        if (owned) {
            array().close();
        }
    }
}
