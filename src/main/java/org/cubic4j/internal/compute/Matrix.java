package org.cubic4j.internal.compute;

import java.util.Objects;

/** A vector read column by column, which is the order of a DL4J weight matrix. */
public final class Matrix extends Vector {
    private final int rows;
    private final int columns;

    Matrix(Device device, Buffer buffer, int offset, int rows, int columns) {
        super(device, buffer, offset, rows * columns);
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

    public void requireShape(long expectedRows, long expectedColumns) {
        if (rows != expectedRows || columns != expectedColumns) {
            throw new IllegalArgumentException(
                    "Expected a " + expectedRows + " x " + expectedColumns + " matrix, got " + rows + " x " + columns);
        }
    }

    /** Checks that some rows of this, from {@code first} on, have the other's shape. */
    public void requireRows(int first, Matrix some) {
        some.requireShape(some.rows, columns);
        Objects.checkFromIndexSize(first, some.rows, rows);
    }

    /** Checks that this can hold a square matrix times some rows of b. */
    public void requireRowProductOf(Matrix square, Matrix b, int first) {
        square.requireShape(square.rows, square.rows);
        requireShape(b.rows, b.columns);
        Objects.checkFromIndexSize(first, square.rows, rows);
    }

    /** Checks that this can hold the product of a and b, and returns the length of its sums. */
    public int requireProductOf(Device.Form form, Matrix a, Matrix b) {
        int depth = form == Device.Form.AT_B ? a.rows : a.columns;
        if (depth != (form == Device.Form.A_BT ? b.columns : b.rows)) {
            throw new IllegalArgumentException("The factors' shapes do not fit " + form);
        }
        requireShape(form == Device.Form.AT_B ? a.columns : a.rows, form == Device.Form.A_BT ? b.rows : b.columns);
        return depth;
    }
}
