package org.cubic4j.internal.linalg;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A vector read column by column, which is the order of a DL4J weight matrix. */
public final class Matrix extends Vector {
    private final int rows;
    private final int columns;
    private @Nullable INDArray shaped;

    Matrix(Kernels kernels, Storage storage, int offset, int rows, int columns) {
        super(kernels, storage, offset, rows * columns);
        this.rows = rows;
        this.columns = columns;
    }

    public int rows() {
        return rows;
    }

    public int columns() {
        return columns;
    }

    /** Returns some of the columns. */
    public Matrix columns(int first, int count) {
        return count == columns && first == 0 ? this : window(first * rows, rows, count);
    }

    /** Returns a rank-2 ND4J view of the same memory. */
    public INDArray array2d() {
        INDArray flat = array();
        if (shaped == null) {
            shaped = Nd4j.create(flat.data(), new long[] {rows, columns}, new long[] {1, rows}, 0, 'f');
        }
        return shaped;
    }

    void requireShape(long expectedRows, long expectedColumns) {
        if (rows != expectedRows || columns != expectedColumns) {
            throw new IllegalArgumentException(
                    "Expected a " + expectedRows + " x " + expectedColumns + " matrix, got " + rows + " x " + columns);
        }
    }

    /** Checks that some rows of this, from {@code first} on, have the other's shape. */
    void requireRows(int first, Matrix some) {
        some.requireShape(some.rows, columns);
        Objects.checkFromIndexSize(first, some.rows, rows);
    }

    /** Checks that this can hold a square matrix times some rows of b. */
    void requireRowProductOf(Matrix square, Matrix b, int first) {
        square.requireShape(square.rows, square.rows);
        requireShape(b.rows, b.columns);
        Objects.checkFromIndexSize(first, square.rows, rows);
    }

    /** Checks that this can hold the product of a and b, and returns the length of its sums. */
    int requireProductOf(Kernels.Form form, Matrix a, Matrix b) {
        int depth = form == Kernels.Form.AT_B ? a.rows : a.columns;
        if (depth != (form == Kernels.Form.A_BT ? b.columns : b.rows)) {
            throw new IllegalArgumentException("The factors' shapes do not fit " + form);
        }
        requireShape(form == Kernels.Form.AT_B ? a.columns : a.rows, form == Kernels.Form.A_BT ? b.rows : b.columns);
        return depth;
    }
}
