package org.cubic4j.internal.linalg;

/** Many matrices of zeros in one array, which is allocated when the first of them is used. Reserve them all before. */
public final class Slab implements AutoCloseable {
    private static final int ALIGNMENT = 16;

    private final Kernels kernels;
    private final Storage storage;

    public Slab(Kernels kernels) {
        this.kernels = kernels;
        storage = Storage.allocate(kernels.dataType(), 0);
    }

    public Matrix matrix(int rows, int columns) {
        long length = ((long) rows * columns + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
        return new Matrix(kernels, storage, storage.extend(length), rows, columns);
    }

    @Override
    public void close() {
        storage.close();
    }
}
