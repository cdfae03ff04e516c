package org.cubic4j.internal.compute;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The matrix of the entries under a sliding kernel, which is described but never stored whole. Images have a column
 * for each channel, and patches one for each tap of each channel. In both, the examples' rows lie side by side for each
 * pixel or position.
 */
public final class Patches {
    public final int examples;
    public final int channels;
    public final int taps;
    /** Whether all channels of one tap lie together, rather than all taps of one channel. */
    public final boolean tapsFirst;

    private final int pixels;
    private final int positions;
    private final int[] pixelOfTap;
    private @Nullable Patches reversed;

    /** Takes rows that lie side by side in both the patches and the image. */
    public interface RunVisitor {
        /** {@code imageRow} is negative in the padding. */
        void visit(int tap, int row, int imageRow, int count);
    }

    /** {@code pixelOfTap} is kept. It lists for each tap the pixel that it reads at each position, or -1 for a 0. */
    public Patches(int examples, int channels, int pixels, int taps, int[] pixelOfTap, boolean tapsFirst) {
        this.examples = examples;
        this.channels = channels;
        this.pixels = pixels;
        this.taps = taps;
        this.pixelOfTap = pixelOfTap;
        this.tapsFirst = tapsFirst;
        positions = pixelOfTap.length / taps;
    }

    public int rows() {
        return examples * positions;
    }

    public int columns() {
        return channels * taps;
    }

    public long entries() {
        return (long) rows() * columns();
    }

    public int imageRows() {
        return examples * pixels;
    }

    public int column(int channel, int tap) {
        return tapsFirst ? tap * channels + channel : channel * taps + tap;
    }

    /** Returns the route from an image to all its patches. */
    public Route route() {
        return Route.gathering(examples, columns() * positions, cell -> {
            int column = cell / positions;
            int pixel = pixelOfTap[(tapsFirst ? column / channels : column % taps) * positions + cell % positions];
            return pixel < 0 ? -1 : (tapsFirst ? column % channels : column / taps) * pixels + pixel;
        });
    }

    /**
     * Returns the patches that lead from a result with so many channels back to the image: for each pixel, the position
     * at which each tap reads it. No tap may read a pixel twice.
     */
    public Patches reversed(int resultChannels) {
        if (reversed == null || reversed.channels != resultChannels) {
            int[] positionOfTap = new int[taps * pixels];
            Arrays.fill(positionOfTap, -1);
            for (int i = 0; i < pixelOfTap.length; i++) {
                if (pixelOfTap[i] >= 0) {
                    positionOfTap[i / positions * pixels + pixelOfTap[i]] = i % positions;
                }
            }
            reversed = new Patches(examples, resultChannels, positions, taps, positionOfTap, tapsFirst);
        }
        return reversed;
    }

    /** The same kernel on an image with another number of channels. */
    Patches ofChannels(int count) {
        return new Patches(examples, count, pixels, taps, pixelOfTap, tapsFirst);
    }

    /** Visits the rows from {@code first} up to {@code end} for each tap, in runs that are as long as can be. */
    public void forEachRun(int first, int end, RunVisitor visitor) {
        for (int tap = 0; tap < taps; tap++) {
            for (int row = first, position = first / examples; row < end; ) {
                int pixel = pixelOfTap[tap * positions + position];
                int imageRow = pixel < 0 ? -1 : pixel * examples + row % examples;
                do {
                    position++;
                    pixel += pixel < 0 ? 0 : 1;
                } while (position * examples < end && pixelOfTap[tap * positions + position] == pixel);
                int runEnd = Math.min(end, position * examples);
                visitor.visit(tap, row, imageRow, runEnd - row);
                row = runEnd;
            }
        }
    }

    /** Checks the operands of a convolution. */
    public void requireFit(Vector image, Matrix weights, Matrix result) {
        image.requireLength(imageRows() * channels);
        result.requireShape(rows(), tapsFirst ? weights.rows() : weights.columns());
        weights.requireShape(tapsFirst ? result.columns() : columns(), tapsFirst ? columns() : result.columns());
    }

    /** Checks that an image has these rows of patches. */
    public void requireRows(Vector image, int first, Matrix some) {
        image.requireLength(imageRows() * channels);
        some.requireShape(some.rows(), columns());
        Objects.checkFromIndexSize(first, some.rows(), rows());
    }
}
