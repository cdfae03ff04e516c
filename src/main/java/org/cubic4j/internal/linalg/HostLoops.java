package org.cubic4j.internal.linalg;

import java.util.function.DoubleBinaryOperator;

/** The direct kernels that BLAS has no routine for. */
final class HostLoops {
    // Columns moved together by a transposition: one cache line of the source.
    private static final int TILE = 16;

    private HostLoops() {}

    static double sum(Vector x) {
        HostMemory memory = x.storage.host();
        double sum = 0;
        for (int i = 0; i < x.length(); i++) {
            sum += memory.get(x.offset + i);
        }
        return sum;
    }

    static void spreadRows(Matrix in, Matrix out, DoubleBinaryOperator reduction) {
        out.requireShape(in.rows(), in.columns());
        HostMemory source = in.storage.host();
        HostMemory target = out.storage.host();
        for (int row = 0; row < in.rows(); row++) {
            double reduced = source.get(in.offset + row);
            for (int i = row + in.rows(); i < in.length(); i += in.rows()) {
                reduced = reduction.applyAsDouble(reduced, source.get(in.offset + i));
            }
            for (int i = row; i < in.length(); i += in.rows()) {
                target.set(out.offset + i, reduced);
            }
        }
    }

    /** Copies one part of the columns of a row-major array. */
    static void transpose(Storage rowMajor, Matrix out, int part, int parts) {
        HostMemory source = rowMajor.host();
        HostMemory target = out.storage.host();
        int rows = out.rows();
        int columns = out.columns();
        int end = Team.boundary(columns, part + 1, parts, TILE);
        for (int tile = Team.boundary(columns, part, parts, TILE); tile < end; tile += TILE) {
            int tileEnd = Math.min(end, tile + TILE);
            for (int column = tile; column < tileEnd; column++) {
                for (int row = 0; row < rows; row++) {
                    target.set(out.offset + column * rows + row, source.get(row * columns + column));
                }
            }
        }
    }

    static void copyRows(HostMemory source, int[] rows, HostMemory target, int first, int columns) {
        for (int i = 0; i < rows.length; i++) {
            target.copy((first + i) * columns, source, rows[i] * columns, columns);
        }
    }
}
