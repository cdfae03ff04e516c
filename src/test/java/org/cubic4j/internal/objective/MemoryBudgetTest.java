package org.cubic4j.internal.objective;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MemoryBudgetTest {
    private static final long MIB = 1 << 20;

    // A search on short vectors takes 128 of them, and one on long vectors a quarter of what the state leaves.
    @ParameterizedTest
    @CsvSource({"1, 738", "50, 810"})
    void passesThatCannotBeCutTakeAllThatASearchLeaves(long vector, long enough) {
        assertThatCode(() ->
                        new MemoryBudget(enough * MIB, 10 * MIB).requirePasses("They", 600 * MIB, vector * MIB, ""))
                .doesNotThrowAnyException();
        assertThatThrownBy(() ->
                        new MemoryBudget(enough * MIB - 1, 10 * MIB).requirePasses("They", 600 * MIB, vector * MIB, ""))
                .hasMessageContaining("at least " + enough + ".0 MiB");
    }
}
