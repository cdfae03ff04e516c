package org.cubic4j.internal.linalg;

import java.util.ArrayList;
import java.util.List;

/**
 * Many matrices of zeros in as few arrays as can hold them. An array is allocated when the first of its matrices is
 * used, so reserve them all before.
 */
public final class Slab implements AutoCloseable {
    private static final int ALIGNMENT = 16;

    private final Kernels kernels;
    private final long arrayEntries;
    private final List<Storage> arrays;
    private int current;
    private long used;

    public Slab(Kernels kernels) {
        this(kernels, Storage.MAX_BYTES / kernels.bytes(1), new ArrayList<>());
    }

    Slab(Kernels kernels, long arrayEntries, List<Storage> arrays) {
        this.kernels = kernels;
        this.arrayEntries = arrayEntries;
        this.arrays = arrays;
    }

    /** Returns a slab on the same memory, for matrices that are never in use together with this one's. */
    public Slab overlay() {
        return new Slab(kernels, arrayEntries, arrays);
    }

    public Matrix matrix(int rows, int columns) {
        long length = ((long) rows * columns + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
        if (used > 0 && used + length > arrayEntries) {
            current++;
            used = 0;
        }
        if (current == arrays.size()) {
            arrays.add(Storage.allocate(kernels.dataType(), 0));
        }
        Storage storage = arrays.get(current);
        storage.extendTo(used + length);
        used += length;
        return new Matrix(kernels, storage, (int) (used - length), rows, columns);
    }

    /** Also closes its overlays. */
    @Override
    public void close() {
        arrays.forEach(Storage::close);
    }
}
