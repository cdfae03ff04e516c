package org.cubic4j.internal.compute;

import java.util.ArrayList;
import java.util.List;

/**
 * Many matrices of zeros in as few arrays as can hold them. An array is allocated when the first of its matrices is
 * used, so reserve them all before.
 */
public final class MatrixArena implements AutoCloseable {
    private static final int ALIGNMENT = 16;

    private final Device device;
    private final long arrayEntries;
    private final List<Buffer> arrays;
    private int current;
    private long used;

    public MatrixArena(Device device) {
        this(device, Buffer.MAX_BYTES / device.bytes(1), new ArrayList<>());
    }

    MatrixArena(Device device, long arrayEntries, List<Buffer> arrays) {
        this.device = device;
        this.arrayEntries = arrayEntries;
        this.arrays = arrays;
    }

    /** Returns an arena on the same memory, for matrices that are never in use together with this one's. */
    public MatrixArena overlay() {
        return new MatrixArena(device, arrayEntries, arrays);
    }

    public Matrix matrix(int rows, int columns) {
        long length = ((long) rows * columns + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
        if (used > 0 && used + length > arrayEntries) {
            current++;
            used = 0;
        }
        if (current == arrays.size()) {
            arrays.add(device.allocate(0));
        }
        Buffer buffer = arrays.get(current);
        buffer.extendTo(used + length);
        used += length;
        return new Matrix(device, buffer, (int) (used - length), rows, columns);
    }

    /** Also closes its overlays. */
    @Override
    public void close() {
        arrays.forEach(Buffer::close);
    }
}
