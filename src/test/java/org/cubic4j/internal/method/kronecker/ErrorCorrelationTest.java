package org.cubic4j.internal.method.kronecker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Random;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LossScale;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;

class ErrorCorrelationTest {
    private static final int WEIGHTS = 500;
    private static final int OUTPUTS = 12;
    private static final int EXAMPLES = 5;

    // Every output is the same linear function of inputs of size 1, so a mean squared error has the curvature 2.
    // A likelihood of the weight 4 claims twice the variance that these errors have.
    @ParameterizedTest
    @CsvSource({"1, 0, 1", "4, 0, 4", "12, 0, 12", "12, 4, 6"})
    void itCountsTheOutputsThatShareAnError(int sharing, double likelihoodWeight, double expected) {
        Random random = new Random(1);
        ErrorCorrelation correlation = new ErrorCorrelation();
        try (Vector gradient = Devices.host(DataType.DOUBLE).vector(WEIGHTS)) {
            for (int sample = 0; sample < 40; sample++) {
                double[] entries = new double[WEIGHTS];
                for (int term = 0; term < WEIGHTS * EXAMPLES * OUTPUTS / sharing; term++) {
                    entries[term % WEIGHTS] += 2 * random.nextGaussian() * sharing / OUTPUTS / EXAMPLES;
                }
                gradient.setEntries(entries);
                correlation.observe(gradient, EXAMPLES, new LossScale(1, OUTPUTS, likelihoodWeight), 1, 2 * WEIGHTS);
            }
        }
        assertThat(correlation.termsAsOne()).isCloseTo(expected, withinPercentage(10));
    }
}
