package org.cubic4j.internal.linalg;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** A contiguous run of numbers on the backend. Its methods work in place and allocate nothing. */
public sealed class Vector implements AutoCloseable permits Matrix {
    final Storage storage;
    final int offset;
    private final Kernels kernels;
    private final int length;
    private final List<Matrix> windows = new ArrayList<>();
    private @Nullable INDArray flat;

    Vector(Kernels kernels, Storage storage, int offset, int length) {
        this.kernels = kernels;
        this.storage = storage;
        this.offset = offset;
        this.length = length;
    }

    public Kernels kernels() {
        return kernels;
    }

    public int length() {
        return length;
    }

    /** Returns a new vector of zeros with the same length, which the caller closes. */
    public Vector zerosLike() {
        return kernels.vector(length);
    }

    /** Returns a copy, which the caller closes. */
    public Vector copy() {
        Vector copy = zerosLike();
        copy.set(1, this);
        return copy;
    }

    /** Sets each entry to the product of two others. Either may be this vector. */
    public void setProduct(Vector left, Vector right) {
        kernels.map(length, at -> at.write(this, at.read(left).times(at.read(right))));
    }

    /** Returns the entries from {@code start} on as a matrix. Windows are kept, so asking again costs nothing. */
    public Matrix window(int start, int rows, int columns) {
        for (int i = 0; i < windows.size(); i++) {
            Matrix window = windows.get(i);
            if (window.offset == offset + start && window.rows() == rows && window.columns() == columns) {
                return window;
            }
        }
        Matrix window = view(start, rows, columns);
        windows.add(window);
        return window;
    }

    /** Returns a window that is not kept. */
    public Matrix view(int start, int rows, int columns) {
        Objects.checkFromIndexSize(start, Math.multiplyExact(rows, columns), length);
        return new Matrix(kernels, storage, offset + start, rows, columns);
    }

    /** Returns a rank-1 ND4J view of the same memory. */
    public INDArray array() {
        INDArray whole = storage.array();
        if (flat == null) {
            whole = whole.rank() == 1 ? whole : whole.reshape(whole.length());
            // ND4J turns a window of one entry into a scalar.
            flat = length == whole.length()
                    ? whole
                    : whole.get(NDArrayIndex.interval(offset, offset + length)).reshape(length);
        }
        return flat;
    }

    public double dot(Vector other) {
        return kernels.dot(this, other);
    }

    public double norm() {
        return Math.sqrt(dot(this));
    }

    /** this += factor * other. */
    public void add(double factor, Vector other) {
        kernels.combine(factor, other, 1, this);
    }

    /** this = factor * other. */
    public void set(double factor, Vector other) {
        kernels.combine(factor, other, 0, this);
    }

    public void scale(double factor) {
        kernels.combine(0, this, factor, this);
    }

    public void setZero() {
        scale(0);
    }

    /** Makes this a uniformly random direction of the given length. */
    public void setRandomDirection(long seed, double norm) {
        kernels.fillGaussian(seed, this);
        scale(norm / norm());
    }

    /** Reads one entry. It stalls a GPU, so this is for problems of a few variables. */
    public double entry(int index) {
        return view(index, 1, 1).toArray()[0];
    }

    /** Writes one entry. It stalls a GPU, so this is for problems of a few variables. */
    public void setEntry(int index, double value) {
        view(index, 1, 1).setEntries(new double[] {value});
    }

    /** Reads all entries. It stalls a GPU. */
    public double[] toArray() {
        if (!(kernels instanceof DirectKernels)) {
            return Transfers.read(array());
        }
        HostMemory memory = storage.host();
        double[] entries = new double[length];
        Arrays.setAll(entries, i -> memory.get(offset + i));
        return entries;
    }

    public void setEntries(double[] entries) {
        requireLength(entries.length);
        if (kernels instanceof DirectKernels) {
            storage.host().set(offset, entries, length);
        } else {
            Transfers.upload(entries, array());
        }
    }

    public void fill(double value) {
        setZero();
        kernels.map(length, at -> at.write(this, at.read(this).shifted(value)));
    }

    void requireLength(int expected) {
        if (length != expected) {
            throw new IllegalArgumentException("Expected " + expected + " entries, got " + length);
        }
    }

    /** Frees the memory, unless it was borrowed, and ends every window on it. */
    @Override
    public void close() {
        storage.close();
    }
}
