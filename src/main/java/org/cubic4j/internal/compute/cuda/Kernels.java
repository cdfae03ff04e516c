package org.cubic4j.internal.compute.cuda;

import java.util.HashMap;
import java.util.Map;
import org.cubic4j.internal.compute.GaussianBlocks;
import org.nd4j.linalg.api.buffer.DataType;

/** Launches the kernels of kernels.cu, which says what each does. */
final class Kernels {
    // Enough to fill any card; the threads loop over the rest.
    private static final int MOST_BLOCKS = 4096;
    private static final double[] NO_CONSTANTS = {};

    private final CommandQueue queue;
    private final String source;
    private final Map<String, Long> functions = new HashMap<>();

    /** Entries that lie so far apart from row to row, and from column to column. */
    record Layout(long address, long rowStride, long columnStride) {}

    Kernels(CommandQueue queue, DataType type) {
        this.queue = queue;
        source = KernelSources.of(type, KernelSources.FIXED);
    }

    /** The blocks for a kernel that loops over so many entries. */
    static int blocksFor(long entries) {
        return (int) Math.min(MOST_BLOCKS, (entries + Launcher.THREADS - 1) / Launcher.THREADS);
    }

    private void launch(String kernel, long entries, double[] constants, long... arguments) {
        if (entries > 0) {
            long function = functions.computeIfAbsent(kernel, name -> queue.stream.card.function(source, name));
            queue.launch(function, blocksFor(entries), constants, arguments);
        }
    }

    void clear(long out, long count) {
        launch("clear", count, NO_CONSTANTS, count, out);
    }

    void copyBlock(int rows, int columns, Layout in, boolean adds, Layout out) {
        launch(
                "copyBlock",
                (long) rows * columns,
                NO_CONSTANTS,
                rows,
                columns,
                in.address,
                in.rowStride,
                in.columnStride,
                out.address,
                out.rowStride,
                out.columnStride,
                adds ? 1 : 0);
    }

    void scaleRows(int rows, int count, long factors, long matrix) {
        launch("scaleRows", count, NO_CONSTANTS, rows, count, factors, matrix);
    }

    void spreadRows(int rows, int count, boolean largest, long in, long out) {
        launch("spreadRows", Math.min(rows, count), NO_CONSTANTS, rows, count, largest ? 1 : 0, in, out);
    }

    void route(double weight, int cells, int grain, long table, long in, boolean adds, long out) {
        launch("route", (long) cells * grain, new double[] {weight}, cells, grain, table, in, adds ? 1 : 0, out);
    }

    void addSlices(int count, int slices, long partials, long out) {
        launch("addSlices", count, NO_CONSTANTS, count, slices, partials, out);
    }

    void gaussian(long key, int count, long quantiles, long out) {
        double[] halves = {(double) (key >>> Integer.SIZE), (double) Integer.toUnsignedLong((int) key)};
        launch("gaussian", count, halves, count, GaussianBlocks.BLOCK, quantiles, out);
    }
}
