package org.cubic4j.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SampleRangeTest {
    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 16, 17, 1000, 65_537})
    void theStretchesOfAPassHoldEachUnitOnce(int units) {
        int half = units / 2;
        assertThat(IntStream.concat(
                                Arrays.stream(new SampleRange(units, 5, 0, half, 0).members()),
                                Arrays.stream(new SampleRange(units, 5, half, units - half, 0).members()))
                        .sorted()
                        .toArray())
                .isEqualTo(IntStream.range(0, units).toArray());
    }

    @Test
    void aSampleOfTheLargestDataIsSpreadEvenlyAndChangesWithTheOrder() {
        int[] members = new SampleRange(Integer.MAX_VALUE, 1, 7, 10_000, 0).members();
        assertThat(members[2500] / (double) Integer.MAX_VALUE).isCloseTo(0.25, within(0.02));
        assertThat(Arrays.stream(members).filter(unit -> unit % 10 == 3).count())
                .isBetween(900L, 1100L);
        assertThat(new SampleRange(Integer.MAX_VALUE, 2, 7, 10, 0).members()).doesNotContain(members);
    }
}
