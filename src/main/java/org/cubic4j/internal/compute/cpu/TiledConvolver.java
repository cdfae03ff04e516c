package org.cubic4j.internal.compute.cpu;

import java.util.Arrays;
import java.util.function.ObjLongConsumer;
import org.cubic4j.internal.compute.Convolver;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Device.Form;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Scratch;
import org.cubic4j.internal.compute.Vector;

/**
 * Convolves in host memory. Each core builds a tile of patches that fits its cache, and multiplies it at once. The
 * cores divide the result among them, so none adds to another's entries.
 */
final class TiledConvolver implements Convolver {
    private static final int TILE_ENTRIES = 1 << 16;
    // BLAS copies the weights for each tile, which shorter ones would not repay.
    private static final int FEWEST_ROWS = 240;
    // BLAS works in strips of rows that divide this.
    private static final int STRIP = 48;
    private static final int MULTIPLICATIONS_PER_PART = 1 << 16;

    private final Blas[] blas;
    private final ObjLongConsumer<WorkerPool.Job> runner;
    private final Scratch[] tiles;

    /** {@code runner} runs a job in at most so many parts, and no more than there are of {@code blas}. */
    TiledConvolver(Device device, Blas[] blas, ObjLongConsumer<WorkerPool.Job> runner) {
        this.blas = blas;
        this.runner = runner;
        tiles = new Scratch[blas.length];
        Arrays.setAll(tiles, part -> new Scratch(device));
    }

    @Override
    public void convolve(Patches patches, Vector image, Matrix weights, boolean adds, Matrix result) {
        patches.requireFit(image, weights, result);
        run(patches, result, patches.rows() / STRIP, (part, parts) -> {
            int end = WorkerPool.boundary(patches.rows(), part + 1, parts, STRIP);
            int height = height(patches.columns(), result.columns());
            for (int row = WorkerPool.boundary(patches.rows(), part, parts, STRIP); row < end; row += height) {
                Matrix tile = tiles[part].matrix(Math.min(height, end - row), patches.columns());
                fill(patches, image, row, 0, tile);
                blas[part]
                        .aim(0, tile, 0, 0)
                        .aim(1, weights, 0, 0)
                        .aim(2, result, row, 0)
                        .gemm(
                                patches.tapsFirst ? Form.A_BT : Form.A_B,
                                tile.rows(),
                                result.columns(),
                                tile.columns(),
                                1,
                                adds ? 1 : 0);
            }
        });
    }

    @Override
    public void backToImage(Patches patches, Matrix adjoint, Matrix weights, boolean adds, Vector image) {
        patches.requireFit(image, weights, adjoint);
        if (!adds) {
            image.setZero();
        }
        run(patches, adjoint, patches.channels, (part, parts) -> {
            int first = WorkerPool.boundary(patches.channels, part, parts, 1);
            int channels = WorkerPool.boundary(patches.channels, part + 1, parts, 1) - first;
            if (patches.tapsFirst) {
                for (int tap = 0; tap < patches.taps; tap++) {
                    passBack(patches, adjoint, weights, patches.column(first, tap), channels, image, part);
                }
            } else {
                passBack(patches, adjoint, weights, patches.column(first, 0), channels * patches.taps, image, part);
            }
        });
    }

    private void passBack(
            Patches patches, Matrix adjoint, Matrix weights, int first, int width, Vector image, int part) {
        boolean flipped = patches.tapsFirst;
        int height = height(width, adjoint.columns());
        for (int row = 0; row < patches.rows(); row += height) {
            Matrix tile = tiles[part].matrix(Math.min(height, patches.rows() - row), width);
            blas[part]
                    .aim(0, adjoint, row, 0)
                    .aim(1, weights, flipped ? 0 : first, flipped ? first : 0)
                    .aim(2, tile, 0, 0)
                    .gemm(flipped ? Form.A_B : Form.A_BT, tile.rows(), width, adjoint.columns(), 1, 0);
            addToImage(patches, tile, row, first, image, blas[part]);
        }
    }

    @Override
    public void backToWeights(Patches patches, Vector image, Matrix adjoint, boolean adds, Matrix weights) {
        patches.requireFit(image, weights, adjoint);
        run(patches, adjoint, patches.columns() / 4, (part, parts) -> {
            int first = WorkerPool.boundary(patches.columns(), part, parts, 1);
            int width = WorkerPool.boundary(patches.columns(), part + 1, parts, 1) - first;
            int height = height(width, adjoint.columns());
            for (int row = 0; row < patches.rows(); row += height) {
                Matrix tile = tiles[part].matrix(Math.min(height, patches.rows() - row), width);
                fill(patches, image, row, first, tile);
                double keep = adds || row > 0 ? 1 : 0;
                if (patches.tapsFirst) {
                    blas[part].aim(0, adjoint, row, 0).aim(1, tile, 0, 0).aim(2, weights, 0, first);
                    blas[part].gemm(Form.AT_B, adjoint.columns(), width, tile.rows(), 1, keep);
                } else {
                    blas[part].aim(0, tile, 0, 0).aim(1, adjoint, row, 0).aim(2, weights, first, 0);
                    blas[part].gemm(Form.AT_B, width, adjoint.columns(), tile.rows(), 1, keep);
                }
            }
        });
    }

    @Override
    public void unfold(Patches patches, Vector image, int first, Matrix rows) {
        patches.requireRows(image, first, rows);
        runner.accept(
                (part, parts) -> {
                    int column = WorkerPool.boundary(rows.columns(), part, parts, 1);
                    int width = WorkerPool.boundary(rows.columns(), part + 1, parts, 1) - column;
                    fill(patches, image, first, column, rows.view(column * rows.rows(), rows.rows(), width));
                },
                Math.min(rows.columns(), rows.length() / TILE_ENTRIES));
    }

    private void run(Patches patches, Matrix result, int mostParts, WorkerPool.Job job) {
        runner.accept(
                job, Math.min(Math.max(1, mostParts), patches.entries() * result.columns() / MULTIPLICATIONS_PER_PART));
    }

    // An odd number of strips keeps a tile's columns out of each other's cache sets.
    private static int height(int width, int outputs) {
        int entries = Math.min(TILE_ENTRIES, Blas.SMALL_PRODUCT / outputs);
        return ((Math.max(FEWEST_ROWS, entries / width) / STRIP - 1) | 1) * STRIP;
    }

    /** Copies the patches from this row and column on to the tile. */
    private static void fill(Patches patches, Vector image, int firstRow, int firstColumn, Matrix tile) {
        HostMemory source = CpuBuffer.memory(image);
        HostMemory target = CpuBuffer.memory(tile);
        patches.forEachRun(firstRow, firstRow + tile.rows(), (tap, row, imageRow, count) -> {
            for (int channel = 0; channel < patches.channels; channel++) {
                int column = patches.column(channel, tap) - firstColumn;
                if (column >= 0 && column < tile.columns()) {
                    int at = tile.offset() + column * tile.rows() + row - firstRow;
                    if (imageRow < 0) {
                        target.clear(at, count);
                    } else {
                        target.copy(at, source, image.offset() + channel * patches.imageRows() + imageRow, count);
                    }
                }
            }
        });
    }

    /** The transpose of {@link #fill}. */
    private static void addToImage(
            Patches patches, Matrix tile, int firstRow, int firstColumn, Vector image, Blas blas) {
        HostMemory source = CpuBuffer.memory(tile);
        HostMemory target = CpuBuffer.memory(image);
        patches.forEachRun(firstRow, firstRow + tile.rows(), (tap, row, imageRow, count) -> {
            for (int channel = 0; imageRow >= 0 && channel < patches.channels; channel++) {
                int column = patches.column(channel, tap) - firstColumn;
                if (column >= 0 && column < tile.columns()) {
                    HostRoutes.add(
                            1,
                            source,
                            tile.offset() + column * tile.rows() + row - firstRow,
                            target,
                            image.offset() + channel * patches.imageRows() + imageRow,
                            count,
                            blas);
                }
            }
        });
    }

    void close() {
        for (Scratch tile : tiles) {
            tile.close();
        }
    }
}
