package org.cubic4j.internal.method.kronecker;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;

class MomentumTest {
    private static final Objective<Sample> UNUSED = new Objective<>() {
        @Override
        public Expansion expand(Vector x, Sample sample) {
            throw new UnsupportedOperationException();
        }

        @Override
        public void close() {}
    };

    @ParameterizedTest
    @CsvSource({"0.2, 1, 0.2", "0.01, 1, 0.1", "5, 1, 0.3", "5, 0.025, 0.15", "5, 0, 0.1"})
    void theLeadSettlesAtWhatNoiseAllows(double reach, double shareLeft, double lead) {
        try (Device device = Devices.host(DataType.DOUBLE);
                Vector x = device.vector(1);
                Vector ahead = device.vector(1);
                Momentum momentum = new Momentum(x)) {
            for (int step = 0; step < 1000; step++) {
                momentum.count(false);
                momentum.adapt(reach, shareLeft);
            }
            momentum.lookAhead(UNUSED, ahead);
            assertThat(momentum.lead()).isCloseTo(lead, within(1e-6));
        }
    }
}
