package org.cubic4j.internal.compute.cuda;

import java.util.Arrays;
import org.cubic4j.internal.compute.Device;
import org.jspecify.annotations.Nullable;

/** One launch or library call. Two that are equal do the same, so a list of them can stand for a CUDA graph. */
sealed interface Command {
    /** A kernel on so many blocks. Each of its parameters is 64 bits wide. */
    @SuppressWarnings("ArrayRecordComponent") // It is compared by its entries, and nobody changes them.
    record Launch(long function, int blocks, long[] arguments) implements Command {
        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Launch launch
                    && function == launch.function
                    && blocks == launch.blocks
                    && Arrays.equals(arguments, launch.arguments);
        }

        @Override
        public int hashCode() {
            return 31 * Long.hashCode(function) + Arrays.hashCode(arguments);
        }
    }

    /** Where a matrix begins, and how far apart its columns are. */
    record Corner(long address, int stride) {}

    /** c = a b + keep c, of m x n entries that are each a sum of k terms. */
    record Product(Device.Form form, int m, int n, int k, Corner a, Corner b, double keep, Corner c)
            implements Command {}

    /** c = weight a'a + keep c on and below the diagonal, where a has k rows and n columns. */
    record Gram(int n, int k, double weight, Corner a, double keep, Corner c) implements Command {}
}
