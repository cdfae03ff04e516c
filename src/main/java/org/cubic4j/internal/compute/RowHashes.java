package org.cubic4j.internal.compute;

import java.util.function.IntToDoubleFunction;

/** {@link HostDevice#hashRows}, which must come out the same on every device, since sums of them are saved. */
public final class RowHashes {
    private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;

    private RowHashes() {}

    public static long[] of(IntToDoubleFunction rowMajor, int rows, int columns) {
        long[] hashes = new long[rows];
        for (int row = 0; row < rows; row++) {
            long hash = 0;
            for (int i = row * columns; i < (row + 1) * columns; i++) {
                // A double's sign and exponent stand in the top bits, which a multiplication alone would lose.
                hash = Long.rotateLeft(hash ^ Double.doubleToRawLongBits(rowMajor.applyAsDouble(i)), 29) * GOLDEN_RATIO;
            }
            hashes[row] = hash;
        }
        return hashes;
    }
}
