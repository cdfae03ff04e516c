package org.cubic4j.internal.cluster;

import java.io.Serializable;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Seeds;

/**
 * A sample, as a stretch of a random order of the units. Every machine works out the same units from these few numbers.
 *
 * @param units how many the data has
 * @param noise fixes the dropout masks
 */
record SampleRange(int units, long order, int first, int count, long noise) implements Serializable {
    private static final int ROUNDS = 4;

    boolean isWhole() {
        return count == units;
    }

    /** Returns its units, in ascending order. */
    int[] members() {
        int halfBits = (Integer.SIZE + 1 - Integer.numberOfLeadingZeros(units)) / 2;
        return isWhole()
                ? IntStream.range(0, units).toArray()
                : IntStream.range(first, first + count)
                        .map(place -> unitAt(place, halfBits))
                        .sorted()
                        .toArray();
    }

    // A Feistel network permutes all numbers of so many bits. Going on until one is a unit permutes the units.
    private int unitAt(int place, int halfBits) {
        long mask = (1L << halfBits) - 1;
        long value = place;
        do {
            for (int round = 0; round < ROUNDS; round++) {
                long low = value & mask;
                long mixed = (value >>> halfBits) ^ Seeds.derive(order + round, "order", low);
                value = (low << halfBits) | (mixed & mask);
            }
        } while (value >= units);
        return (int) value;
    }
}
