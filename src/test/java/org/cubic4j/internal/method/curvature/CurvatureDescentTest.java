package org.cubic4j.internal.method.curvature;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Vector;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

class CurvatureDescentTest {
    @Test
    void theGainOfACurvatureStepHasL2Squared() {
        CurvatureDescent descent = new CurvatureDescent(CurvatureDescent.Form.EXACT, true, new Smoothness(1, 2, 0.01));
        assertThat(descent.prefersCurvature(-1, 0.5)).isTrue();
        assertThat(descent.prefersCurvature(-1, 0.6)).isFalse();
        assertThat(descent.prefersCurvature(1, 0)).isFalse();
    }

    @Test
    void anEpochHasTheMeanLengthOfItsSampleInBatches() {
        SplittableRandom random = new SplittableRandom(1);
        assertThat(IntStream.range(0, 20_000)
                        .map(i -> ScsgDescent.epochLength(random, 1280, 128))
                        .average()
                        .orElseThrow())
                .isCloseTo(10, within(0.3));
    }

    @Test
    void theFencePullsOnlyFromOutsideItsRadius() {
        Device device = Devices.host(DataType.DOUBLE);
        Vector gradient = device.vector(2);
        // The radius is epsilon2 / L2 = 1.
        Smoothness constants = new Smoothness(3, 0.1, 0.01);
        constants.addFence(
                device.host().wrap(Nd4j.createFromArray(0.3, 0.4)), device.vector(2), device.vector(2), gradient);
        assertThat(gradient.norm()).isZero();
        constants.addFence(
                device.host().wrap(Nd4j.createFromArray(3.0, 4)), device.vector(2), device.vector(2), gradient);
        assertThat(gradient.toArray()).containsExactly(new double[] {14.4, 19.2}, within(1e-12));
    }
}
