package org.cubic4j.internal.compute.cpu;

import org.cubic4j.internal.compute.Matrix;

/** Reduces each row of a matrix to one number, and writes that along the row. It goes column by column, as they lie. */
enum RowReduction {
    SUM,
    MAXIMUM;

    private static final int ROWS_AT_ONCE = 512;
    private static final ThreadLocal<double[][]> SCRATCH = ThreadLocal.withInitial(() -> new double[2][ROWS_AT_ONCE]);

    /** Does one part of the rows. */
    void spread(Matrix in, Matrix out, int part, int parts) {
        out.requireShape(in.rows(), in.columns());
        HostMemory source = CpuBuffer.memory(in);
        HostMemory target = CpuBuffer.memory(out);
        double[] reduced = SCRATCH.get()[0];
        double[] column = SCRATCH.get()[1];
        int first = WorkerPool.boundary(in.rows(), part, parts, HostMemory.CACHE_LINE);
        int end = WorkerPool.boundary(in.rows(), part + 1, parts, HostMemory.CACHE_LINE);
        for (int row = first; row < end; row += ROWS_AT_ONCE) {
            int count = Math.min(ROWS_AT_ONCE, end - row);
            source.get(in.offset() + row, reduced, count);
            for (int i = row + in.rows(); i < in.length(); i += in.rows()) {
                source.get(in.offset() + i, column, count);
                absorb(column, reduced, count);
            }
            target.set(out.offset() + row, reduced, count);
            for (int i = row + in.rows(); i < in.length(); i += in.rows()) {
                target.copy(out.offset() + i, target, out.offset() + row, count);
            }
        }
    }

    private void absorb(double[] column, double[] reduced, int count) {
        if (this == SUM) {
            for (int i = 0; i < count; i++) {
                reduced[i] += column[i];
            }
        } else {
            for (int i = 0; i < count; i++) {
                reduced[i] = Math.max(reduced[i], column[i]);
            }
        }
    }
}
