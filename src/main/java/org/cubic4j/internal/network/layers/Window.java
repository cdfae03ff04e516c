package org.cubic4j.internal.network.layers;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.network.plan.Tensor;
import org.deeplearning4j.nn.conf.ConvolutionMode;

/** A kernel that slides over [examples, channels, height, width]. A sequence is an image of width 1. */
final class Window {
    private final Slide down;
    private final Slide across;

    /** The kernel's path along one axis of this size. */
    private record Slide(int size, int kernel, int stride, int dilation, int before, int positions) {
        /** Returns the entry that a tap reads, or -1 in the padding. */
        int read(int position, int tap) {
            int index = position * stride + tap * dilation - before;
            return index >= 0 && index < size ? index : -1;
        }
    }

    /** A layer's settings, for height and width. */
    @SuppressWarnings("ArrayRecordComponent") // DL4J's own arrays, which are only read.
    record Settings(ConvolutionMode mode, int[] kernel, int[] stride, int[] padding, int[] dilation) {
        Settings forSequences() {
            return new Settings(
                    mode, new int[] {kernel[0], 1}, new int[] {stride[0], 1}, new int[] {padding[0], 0}, new int[] {
                        dilation[0], 1
                    });
        }
    }

    Window(Settings settings, Tensor in, Site site) {
        down = slide(settings, 0, in, site);
        across = slide(settings, 1, in, site);
    }

    private static Slide slide(Settings settings, int axis, Tensor in, Site site) {
        int size = in.size(axis + 2);
        int stride = settings.stride[axis];
        int reach = (settings.kernel[axis] - 1) * settings.dilation[axis] + 1;
        int before = settings.padding[axis];
        int positions = Math.floorDiv(size + 2 * before - reach, stride) + 1;
        if (settings.mode == ConvolutionMode.Same || settings.mode == ConvolutionMode.Causal) {
            positions = (size + stride - 1) / stride;
            before =
                    settings.mode == ConvolutionMode.Causal ? reach - 1 : ((positions - 1) * stride + reach - size) / 2;
        }
        if (positions < 1) {
            throw new IllegalArgumentException(
                    site.unit.title() + " has a kernel larger than its input of shape " + in);
        }
        return new Slide(size, settings.kernel[axis], stride, settings.dilation[axis], before, positions);
    }

    int taps() {
        return down.kernel * across.kernel;
    }

    int positions() {
        return down.positions * across.positions;
    }

    /** Returns the shape of a result with so many channels. */
    int[] shape(int examples, int channels) {
        return new int[] {examples, channels, down.positions, across.positions};
    }

    /** Returns the pixel that a tap reads, or -1 in the padding. */
    int pixel(int position, int tap) {
        int row = down.read(position / across.positions, tap / across.kernel);
        int column = across.read(position % across.positions, tap % across.kernel);
        return row < 0 || column < 0 ? -1 : row * across.size + column;
    }

    /** The pixels under the kernel at a position. */
    IntStream pixels(int position) {
        return IntStream.range(0, taps()).map(tap -> pixel(position, tap)).filter(pixel -> pixel >= 0);
    }

    /**
     * Describes the entries under the kernel.
     *
     * @param tapsFirst whether all channels of one tap lie together, rather than all taps of one channel
     * @param repeatsEdge whether the padding repeats a pixel under the kernel, rather than being 0
     */
    Patches patches(Tensor in, boolean tapsFirst, boolean repeatsEdge) {
        int[] pixels = new int[taps() * positions()];
        Arrays.setAll(pixels, i -> {
            int pixel = pixel(i % positions(), i / positions());
            return pixel < 0 && repeatsEdge
                    ? pixels(i % positions()).findFirst().orElse(-1)
                    : pixel;
        });
        return new Patches(in.size(0), in.size(1), down.size * across.size, taps(), pixels, tapsFirst);
    }
}
