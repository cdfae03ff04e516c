package org.cubic4j.internal.method.kronecker;

import static org.assertj.core.api.Assertions.assertThat;

import org.cubic4j.internal.objective.LossScale;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EvidenceRuleTest {
    private static final double DETERMINED = 500;
    private static final double SQUARES = 100;

    // The rule ignores changes under a fifth, so it settles within that of its aim.
    @ParameterizedTest
    @CsvSource({"60000, 0.4, 1, 1", "60000, 0.2, 1, 4", "60000, 0.01, 1, 9", "10000, 0.01, 1, 1", "10000, 0.4, 16, 8"})
    void memorisedLabelsAfterALongFirstPassAndCorrelatedErrorsRaiseTheStrength(
            int examples, double loss, double termsAsOne, double factor) {
        EvidenceRule rule = new EvidenceRule();
        for (int step = 0; step < 10; step++) {
            rule.observe(2);
        }
        LossScale crossEntropy = new LossScale(0.1, 1, 1);
        for (int call = 0; call < 30; call++) {
            rule.adapt(new EvidenceRule.Fit(
                    examples, crossEntropy, call == 0 ? 0.4 : loss, termsAsOne, SQUARES, 1000, pull -> DETERMINED));
        }
        double aim = factor * DETERMINED / (examples * SQUARES);
        assertThat(rule.strength()).isBetween(aim / 1.2, aim * 1.2);
    }
}
