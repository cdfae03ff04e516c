package org.cubic4j.internal.state;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.DoubleStream;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.jspecify.annotations.Nullable;

/**
 * Carries state to a flat vector or back. A class lists its state once, as {@code field = archive.keep(field)}, and the
 * same lines count, write and read it. The order of those calls is part of a {@linkplain Sections
 * section's} version.
 *
 * <p>The vector holds the kept vectors, then the other values in 16-bit pieces, which any number type holds exactly.
 */
public final class Archive {
    /** The entries that a long takes up. */
    public static final int PIECES = 4;

    private static final int BITS = Long.SIZE / PIECES;

    private final @Nullable Vector data;
    private final boolean reading;
    private final DoubleStream.Builder written = DoubleStream.builder();
    private final double[] pieces;
    private long vectorEntries;
    private int pieceCount;

    private Archive(@Nullable Vector data, boolean reading, double[] pieces) {
        this.data = data;
        this.reading = reading;
        this.pieces = pieces;
    }

    /** Returns the entries that the state takes up. */
    public static long sizeOf(Consumer<Archive> state) {
        Archive counter = new Archive(null, false, new double[0]);
        state.accept(counter);
        return counter.vectorEntries + counter.pieceCount;
    }

    /** Fills a vector of the state's {@linkplain #sizeOf size}, and returns where its pieces begin. */
    public static int write(Consumer<Archive> state, Vector data) {
        Archive writer = new Archive(data, false, new double[0]);
        state.accept(writer);
        int split = (int) writer.vectorEntries;
        data.view(split, writer.pieceCount, 1).setEntries(writer.written.build().toArray());
        return split;
    }

    public static void read(Consumer<Archive> state, Vector data, int split) {
        state.accept(new Archive(
                data, true, data.view(split, data.length() - split, 1).toArray()));
    }

    /** Tells whether values are left to read. */
    public boolean hasMore() {
        return pieceCount < pieces.length;
    }

    /** Returns the place of the next vector, unless this archive only counts. */
    public Optional<Vector> next(int length) {
        long start = vectorEntries;
        vectorEntries += length;
        return Optional.ofNullable(data).map(all -> all.view((int) start, length, 1));
    }

    public void keep(Vector vector) {
        next(vector.length()).ifPresent(stored -> (reading ? vector : stored).assign(reading ? stored : vector));
    }

    /** Keeps a square matrix's entries on and below the diagonal. */
    public void keepLowerTriangle(Matrix square) {
        int size = square.rows();
        if (data == null) {
            vectorEntries += (long) size * (size + 1) / 2;
            return;
        }
        // Through the host, since each column would be a wait for the device.
        if (square.device().isAsynchronous()) {
            try (Matrix onHost = square.device().host().matrix(size, size)) {
                onHost.assign(square);
                keepLowerTriangle(onHost);
                if (reading) {
                    square.assign(onHost);
                }
            }
            return;
        }
        for (int column = 0; column < size; column++) {
            keep(square.view(column * size + column, size - column, 1));
        }
    }

    public long keep(long value) {
        long read = 0;
        for (int shift = 0; shift < Long.SIZE; shift += BITS, pieceCount++) {
            if (reading) {
                read |= (long) pieces[pieceCount] << shift;
            } else if (data != null) {
                written.add((double) (value >>> shift & ((1 << BITS) - 1)));
            }
        }
        return reading ? read : value;
    }

    public int keep(int value) {
        return (int) keep((long) value);
    }

    public double keep(double value) {
        return Double.longBitsToDouble(keep(Double.doubleToLongBits(value)));
    }

    public boolean keep(boolean value) {
        return keep(value ? 1 : 0) == 1;
    }

    public long[] keep(long[] values) {
        int length = keep(values.length);
        if (data == null) {
            pieceCount += PIECES * length;
            return values;
        }
        long[] kept = reading ? new long[length] : values;
        Arrays.setAll(kept, i -> keep(kept[i]));
        return kept;
    }

    public int[] keep(int[] values) {
        long[] kept = keep(Arrays.stream(values).asLongStream().toArray());
        return reading ? Arrays.stream(kept).mapToInt(value -> (int) value).toArray() : values;
    }

    public double[] keep(double[] values) {
        long[] kept =
                keep(Arrays.stream(values).mapToLong(Double::doubleToLongBits).toArray());
        return reading
                ? Arrays.stream(kept).mapToDouble(Double::longBitsToDouble).toArray()
                : values;
    }

    public String keep(String text) {
        int[] kept = keep(text.codePoints().toArray());
        return new String(kept, 0, kept.length);
    }
}
