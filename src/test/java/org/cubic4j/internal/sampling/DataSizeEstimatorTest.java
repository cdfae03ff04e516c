package org.cubic4j.internal.sampling;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DataSizeEstimatorTest {
    @ParameterizedTest
    @ValueSource(ints = {60, 1000, 200_000})
    void itTellsTheLengthOfAPassOnceTheDataComesRoundInAnyOrder(int size) {
        for (long seed = 0; seed < 10; seed++) {
            long[] hashes = new SplittableRandom(seed).longs(size).toArray();
            DataSizeEstimator watch = new DataSizeEstimator();
            for (int first = 0; first < size; first += 20) {
                watch.add(Arrays.copyOfRange(hashes, first, first + 20));
                assertThat(watch.dataSize()).isZero();
            }
            Arrays.sort(hashes);
            watch.add(Arrays.copyOf(hashes, size / 3));
            assertThat((double) watch.dataSize()).isBetween(0.95 * size, (double) size);
        }
    }
}
