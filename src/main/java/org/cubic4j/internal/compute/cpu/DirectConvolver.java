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
 * Convolves without patches. Since the examples lie side by side, what one tap reads is a few runs of the image's own
 * rows, so a convolution is a sum of small matrix products in place. That pays where there are too few outputs to repay
 * copying each entry once for each tap, and where BLAS makes no copy itself. Everything else goes to a {@link
 * TiledConvolver}.
 */
final class DirectConvolver implements Convolver {
    private static final int FEWEST_CHANNELS = 8;
    private static final int MOST_CHANNELS = 96;
    private static final int FEWEST_EXAMPLES = 16;
    private static final int TILE_ENTRIES = 1 << 14;
    private static final int MULTIPLICATIONS_PER_PART = 1 << 18;
    private static final int STRIP = 64;
    // A product with its first factor transposed stays in place up to this size of result, and this depth.
    private static final int BLOCK = 32;
    private static final int DEPTH = 896;

    private final Blas[] blas;
    private final Device device;
    private final WorkerPool workers;
    private final TiledConvolver tiled;
    private final boolean pays;
    private final Scratch byTap;
    private final Scratch[] partialSums;

    /** {@code blas} has one for each of the pool's threads; {@code runner} is the {@link TiledConvolver}'s. */
    DirectConvolver(
            Device device, Blas[] blas, ObjLongConsumer<WorkerPool.Job> runner, WorkerPool workers, boolean pays) {
        this.pays = pays;
        this.blas = blas;
        this.device = device;
        this.workers = workers;
        tiled = new TiledConvolver(device, blas, runner);
        byTap = new Scratch(device);
        partialSums = new Scratch[WorkerPool.FINE_PARTS * workers.size()];
        Arrays.setAll(partialSums, part -> new Scratch(device));
    }

    private boolean suits(Patches patches, Matrix result) {
        return pays
                && patches.examples >= FEWEST_EXAMPLES
                && Math.min(patches.channels, result.columns()) >= FEWEST_CHANNELS
                && Math.max(patches.channels, result.columns()) <= MOST_CHANNELS;
    }

    @Override
    public void convolve(Patches patches, Vector image, Matrix weights, boolean adds, Matrix result) {
        if (!suits(patches, result)) {
            tiled.convolve(patches, image, weights, adds, result);
            return;
        }
        patches.requireFit(image, weights, result);
        sumOverTaps(patches, image, arranged(patches, weights, result.columns(), false), adds, result);
    }

    @Override
    public void backToImage(Patches patches, Matrix adjoint, Matrix weights, boolean adds, Vector image) {
        if (!suits(patches, adjoint)) {
            tiled.backToImage(patches, adjoint, weights, adds, image);
            return;
        }
        patches.requireFit(image, weights, adjoint);
        sumOverTaps(
                patches.reversed(adjoint.columns()),
                adjoint,
                arranged(patches, weights, adjoint.columns(), true),
                adds,
                image.window(0, patches.imageRows(), patches.channels));
    }

    private void run(Patches patches, int outputs, WorkerPool.Job job) {
        try (Device.Burst open = device.burst()) {
            workers.run(
                    job,
                    Math.min(
                            Math.max(1, patches.rows() / DEPTH),
                            workers.fineParts(patches.entries() * outputs / MULTIPLICATIONS_PER_PART)));
        }
    }

    /** Returns each tap's matrix from the channels to the outputs, or else back, side by side. */
    private Matrix arranged(Patches patches, Matrix weights, int outputs, boolean back) {
        Matrix arranged =
                byTap.matrix(back ? outputs : patches.channels, patches.taps * (back ? patches.channels : outputs));
        HostMemory source = CpuBuffer.memory(weights);
        HostMemory target = CpuBuffer.memory(arranged);
        for (int tap = 0; tap < patches.taps; tap++) {
            int first = arranged.offset() + tap * outputs * patches.channels;
            for (int output = 0; output < outputs; output++) {
                for (int channel = 0; channel < patches.channels; channel++) {
                    int at = first + (back ? channel * outputs + output : output * patches.channels + channel);
                    target.set(at, source.get(weights.offset() + stored(patches, outputs, tap, channel, output)));
                }
            }
        }
        return arranged;
    }

    private static int stored(Patches patches, int outputs, int tap, int channel, int output) {
        int column = patches.column(channel, tap);
        return patches.tapsFirst ? column * outputs + output : output * patches.columns() + column;
    }

    private void sumOverTaps(Patches patches, Vector image, Matrix weights, boolean adds, Matrix result) {
        Matrix source = image.window(0, patches.imageRows(), patches.channels);
        int outputs = result.columns();
        int height =
                Math.max(1, Math.min(TILE_ENTRIES / outputs, Blas.SMALL_PRODUCT / (outputs * patches.channels)) / STRIP)
                        * STRIP;
        run(patches, outputs, (part, parts) -> {
            Blas own = blas[WorkerPool.member()];
            HostMemory target = CpuBuffer.memory(result);
            int end = WorkerPool.boundary(patches.rows(), part + 1, parts, STRIP);
            for (int row = WorkerPool.boundary(patches.rows(), part, parts, STRIP); row < end; row += height) {
                int count = Math.min(height, end - row);
                for (int j = 0; !adds && j < outputs; j++) {
                    target.clear(result.offset() + j * result.rows() + row, count);
                }
                patches.forEachRun(row, row + count, (tap, start, imageRow, length) -> {
                    if (imageRow >= 0) {
                        own.aim(0, source, imageRow, 0)
                                .aim(1, weights, 0, tap * outputs)
                                .aim(2, result, start, 0)
                                .gemm(Form.A_B, length, outputs, patches.channels, 1, 1);
                    }
                });
            }
        });
    }

    @Override
    public void backToWeights(Patches patches, Vector image, Matrix adjoint, boolean adds, Matrix weights) {
        if (!suits(patches, adjoint)) {
            tiled.backToWeights(patches, image, adjoint, adds, weights);
            return;
        }
        patches.requireFit(image, weights, adjoint);
        Matrix source = image.window(0, patches.imageRows(), patches.channels);
        int outputs = adjoint.columns();
        Matrix[] sums = new Matrix[partialSums.length];
        run(patches, outputs, (part, parts) -> {
            Matrix sum = partialSums[part].matrix(patches.channels, patches.taps * outputs);
            sums[part] = sum;
            CpuBuffer.memory(sum).clear(sum.offset(), sum.length());
            int end = WorkerPool.boundary(patches.rows(), part + 1, parts, STRIP);
            for (int row = WorkerPool.boundary(patches.rows(), part, parts, STRIP); row < end; row += DEPTH) {
                patches.forEachRun(row, Math.min(end, row + DEPTH), (tap, start, imageRow, length) -> {
                    for (int j = 0; imageRow >= 0 && j < outputs; j += BLOCK) {
                        for (int i = 0; i < patches.channels; i += BLOCK) {
                            blas[WorkerPool.member()]
                                    .aim(0, source, imageRow, i)
                                    .aim(1, adjoint, start, j)
                                    .aim(2, sum, i, tap * outputs + j)
                                    .gemm(
                                            Form.AT_B,
                                            Math.min(BLOCK, patches.channels - i),
                                            Math.min(BLOCK, outputs - j),
                                            length,
                                            1,
                                            1);
                        }
                    }
                });
            }
        });
        for (int part = 0; part < sums.length && sums[part] != null; part++) {
            store(patches, sums[part], outputs, adds || part > 0, weights);
        }
    }

    /** The reverse of {@link #arranged}. */
    private static void store(Patches patches, Matrix arranged, int outputs, boolean adds, Matrix weights) {
        HostMemory source = CpuBuffer.memory(arranged);
        HostMemory target = CpuBuffer.memory(weights);
        for (int tap = 0, from = arranged.offset(); tap < patches.taps; tap++) {
            for (int output = 0; output < outputs; output++) {
                for (int channel = 0; channel < patches.channels; channel++) {
                    int at = weights.offset() + stored(patches, outputs, tap, channel, output);
                    target.set(at, source.get(from++) + (adds ? target.get(at) : 0));
                }
            }
        }
    }

    @Override
    public void unfold(Patches patches, Vector image, int first, Matrix rows) {
        tiled.unfold(patches, image, first, rows);
    }

    void close() {
        tiled.close();
        byTap.close();
        for (Scratch sum : partialSums) {
            sum.close();
        }
    }
}
