package org.cubic4j.internal.plan;

import java.util.Arrays;
import java.util.List;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Route;

/** A kernel that slides over the axes after the channels. A sequence is an image of width 1. */
public final class Window {
    private final List<Slide> slides;

    /** The kernel's path along one axis of this size. */
    private record Slide(int size, int kernel, int stride, int dilation, int before, int positions) {
        /** Returns the entry that a tap reads, or -1 in the padding. */
        int read(int position, int tap) {
            int index = position * stride + tap * dilation - before;
            return index >= 0 && index < size ? index : -1;
        }
    }

    /** Where the padding comes from. */
    public enum Mode {
        /** It is as given. */
        GIVEN,
        /** It is what keeps the size at a stride of 1, half on each side. */
        SAME,
        /** It is that much, all at the start. */
        CAUSAL
    }

    /** A layer's settings, for each of those axes. */
    @SuppressWarnings("ArrayRecordComponent") // The layer's own arrays, which are only read.
    public record Settings(Mode mode, int[] kernel, int[] stride, int[] padding, int[] dilation) {
        /** Returns the size of the image that a transposed convolution makes, along one axis. */
        public int transposedSize(int axis, int size) {
            return mode == Mode.SAME
                    ? stride[axis] * size
                    : stride[axis] * (size - 1) + (kernel[axis] - 1) * dilation[axis] + 1 - 2 * padding[axis];
        }

        public int taps() {
            return Arrays.stream(kernel).reduce(1, Math::multiplyExact);
        }

        public Settings forSequences() {
            return new Settings(
                    mode, new int[] {kernel[0], 1}, new int[] {stride[0], 1}, new int[] {padding[0], 0}, new int[] {
                        dilation[0], 1
                    });
        }
    }

    public Window(Settings settings, Tensor in, String place) {
        slides = IntStream.range(0, in.rank() - 2)
                .mapToObj(axis -> slide(settings, axis, in, place))
                .toList();
    }

    private static Slide slide(Settings settings, int axis, Tensor in, String place) {
        int size = in.size(axis + 2);
        int stride = settings.stride[axis];
        int reach = (settings.kernel[axis] - 1) * settings.dilation[axis] + 1;
        int before = settings.padding[axis];
        int positions = Math.floorDiv(size + 2 * before - reach, stride) + 1;
        if (settings.mode == Mode.SAME || settings.mode == Mode.CAUSAL) {
            positions = (size + stride - 1) / stride;
            before = settings.mode == Mode.CAUSAL ? reach - 1 : ((positions - 1) * stride + reach - size) / 2;
        }
        if (positions < 1) {
            throw new IllegalArgumentException(place + " has a kernel larger than its input of shape " + in);
        }
        return new Slide(size, settings.kernel[axis], stride, settings.dilation[axis], before, positions);
    }

    public int taps() {
        return product(Slide::kernel);
    }

    public int positions() {
        return product(Slide::positions);
    }

    private int product(ToIntFunction<Slide> size) {
        return slides.stream().mapToInt(size).reduce(1, Math::multiplyExact);
    }

    /** Returns the shape of a result with so many channels. */
    public int[] shape(int examples, int channels) {
        return IntStream.concat(
                        IntStream.of(examples, channels), slides.stream().mapToInt(Slide::positions))
                .toArray();
    }

    /** Returns the pixel that a tap reads, or -1 in the padding. */
    public int pixel(int position, int tap) {
        int pixel = 0;
        for (int axis = slides.size() - 1, stride = 1, place = position, entry = tap; axis >= 0; axis--) {
            Slide slide = slides.get(axis);
            int index = slide.read(place % slide.positions, entry % slide.kernel);
            if (index < 0) {
                return -1;
            }
            pixel += index * stride;
            stride *= slide.size;
            place /= slide.positions;
            entry /= slide.kernel;
        }
        return pixel;
    }

    /** The pixels under the kernel at a position. */
    public IntStream pixels(int position) {
        return IntStream.range(0, taps()).map(tap -> pixel(position, tap)).filter(pixel -> pixel >= 0);
    }

    /**
     * Describes the entries under the kernel.
     *
     * @param tapsFirst whether all channels of one tap lie together, rather than all taps of one channel
     * @param repeatsEdge whether the padding repeats a pixel under the kernel, rather than being 0
     */
    public Patches patches(Tensor in, boolean tapsFirst, boolean repeatsEdge) {
        int positions = positions();
        int[] pixels = new int[taps() * positions];
        Arrays.setAll(pixels, i -> {
            int pixel = pixel(i % positions, i / positions);
            return pixel < 0 && repeatsEdge ? pixels(i % positions).findFirst().orElse(-1) : pixel;
        });
        return new Patches(in.size(0), in.size(1), product(Slide::size), taps(), pixels, tapsFirst);
    }

    /** Returns the route to the entries under one tap, with so many copies of each channel. */
    public Route underTap(Tensor in, int tap, int copies) {
        int positions = positions();
        int pixels = product(Slide::size);
        int[] read = IntStream.range(0, positions)
                .map(position -> pixel(position, tap))
                .toArray();
        return Route.gathering(in.size(0), in.size(1) * copies * positions, cell -> {
            int pixel = read[cell % positions];
            return pixel < 0 ? -1 : cell / positions / copies * pixels + pixel;
        });
    }
}
