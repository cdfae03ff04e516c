package org.cubic4j.internal.method.kronecker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.cubic4j.internal.objective.LossScale;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NoiseVarianceTest {
    // A mean loss over N examples has a posterior of the variance 1/N along a direction of unit curvature.
    @ParameterizedTest
    @CsvSource({
        "60000, 1, 1, 6, 0.25",
        "60000, 1, 1, 1e12, 1",
        "60000, 1, 7, 6, 1.75",
        "1000, 50, 50, 12, 0.5625",
        "60000, 1, 1, 3, 0",
        "15000, 1, 1, 6, 0",
        "60000, 1, 0, 6, 0"
    })
    void itIsAShareOfThePosteriorsLateInARunOnMuchLabelledData(
            int examples, double terms, double likelihoodWeight, double passes, double share) {
        assertThat(examples * PosteriorNoise.variance(examples, passes, new LossScale(0.1, terms, likelihoodWeight)))
                .isCloseTo(share, within(1e-9));
    }
}
