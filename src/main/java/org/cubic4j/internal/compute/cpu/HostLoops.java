package org.cubic4j.internal.compute.cpu;

import java.util.Arrays;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;

/** The operations that BLAS has no routine for. */
final class HostLoops {
    // Columns moved together by a transposition: one cache line of the source.
    private static final int TILE = HostMemory.CACHE_LINE;

    private HostLoops() {}

    static double sum(Vector x) {
        HostMemory memory = CpuBuffer.memory(x);
        double sum = 0;
        int i = x.offset();
        int end = i + x.length();
        for (; i < end - 3; i += 4) {
            sum += (memory.get(i) + memory.get(i + 1)) + (memory.get(i + 2) + memory.get(i + 3));
        }
        for (; i < end; i++) {
            sum += memory.get(i);
        }
        return sum;
    }

    /** Copies one part of the columns of a row-major array. */
    static void transpose(HostMemory source, Matrix out, int part, int parts) {
        HostMemory target = CpuBuffer.memory(out);
        int rows = out.rows();
        int columns = out.columns();
        int end = WorkerPool.boundary(columns, part + 1, parts, TILE);
        for (int tile = WorkerPool.boundary(columns, part, parts, TILE); tile < end; tile += TILE) {
            int tileEnd = Math.min(end, tile + TILE);
            for (int column = tile; column < tileEnd; column++) {
                for (int row = 0; row < rows; row++) {
                    target.set(out.offset() + column * rows + row, source.get(row * columns + column));
                }
            }
        }
    }

    static void copyRows(HostMemory source, int[] rows, HostMemory target, int[] targetRows, int columns) {
        for (int i = 0; i < rows.length; i++) {
            target.copy(targetRows[i] * columns, source, rows[i] * columns, columns);
        }
    }

    /** Copies so many adjacent rows of one matrix to another, in one part of the columns. */
    static void copyRows(Matrix source, int first, Matrix target, int targetFirst, int count, int part, int parts) {
        HostMemory memory = CpuBuffer.memory(target);
        HostMemory from = CpuBuffer.memory(source);
        int end = WorkerPool.boundary(source.columns(), part + 1, parts, 1);
        for (int column = WorkerPool.boundary(source.columns(), part, parts, 1); column < end; column++) {
            memory.copy(
                    target.offset() + column * target.rows() + targetFirst,
                    from,
                    source.offset() + column * source.rows() + first,
                    count);
        }
    }

    static double[] diagonal(Matrix square) {
        square.requireShape(square.rows(), square.rows());
        double[] diagonal = new double[square.rows()];
        Arrays.setAll(diagonal, i -> CpuBuffer.memory(square).get(square.offset() + i * (diagonal.length + 1)));
        return diagonal;
    }

    static void addToDiagonal(Matrix square, double[] addends) {
        square.requireShape(addends.length, addends.length);
        HostMemory memory = CpuBuffer.memory(square);
        for (int i = 0; i < addends.length; i++) {
            int index = square.offset() + i * (addends.length + 1);
            memory.set(index, memory.get(index) + addends[i]);
        }
    }
}
