package org.cubic4j.internal.compute;

import java.util.function.IntToDoubleFunction;

/** {@link HostDevice#hashRows}, which must come out the same on every device, since sums of them are saved. */
public final class RowHashes {
    /** Each entry waits for the one before it in its row, so these cost little more than one. */
    public static final int ROWS_AT_ONCE = 4;

    private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;

    private RowHashes() {}

    public static long[] of(IntToDoubleFunction rowMajor, int rows, int columns) {
        long[] hashes = new long[rows];
        fill(rowMajor, columns, hashes, 0, rows);
        return hashes;
    }

    /** Sets the hashes of some of the rows. */
    public static void fill(IntToDoubleFunction rowMajor, int columns, long[] hashes, int first, int end) {
        int row = first;
        for (; row + ROWS_AT_ONCE <= end; row += ROWS_AT_ONCE) {
            long a = 0;
            long b = 0;
            long c = 0;
            long d = 0;
            for (int i = row * columns; i < (row + 1) * columns; i++) {
                a = mix(a, rowMajor.applyAsDouble(i));
                b = mix(b, rowMajor.applyAsDouble(i + columns));
                c = mix(c, rowMajor.applyAsDouble(i + 2 * columns));
                d = mix(d, rowMajor.applyAsDouble(i + 3 * columns));
            }
            hashes[row] = a;
            hashes[row + 1] = b;
            hashes[row + 2] = c;
            hashes[row + 3] = d;
        }
        for (; row < end; row++) {
            long hash = 0;
            for (int i = row * columns; i < (row + 1) * columns; i++) {
                hash = mix(hash, rowMajor.applyAsDouble(i));
            }
            hashes[row] = hash;
        }
    }

    // A double's sign and exponent stand in the top bits, which a multiplication alone would lose.
    private static long mix(long hash, double entry) {
        return Long.rotateLeft(hash ^ Double.doubleToRawLongBits(entry), 29) * GOLDEN_RATIO;
    }
}
