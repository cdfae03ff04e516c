package org.cubic4j.internal.compute;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.function.BiConsumer;
import java.util.function.IntToDoubleFunction;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.QRDecomposition;
import org.apache.commons.math3.linear.RealMatrix;
import org.cubic4j.Nets;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

class LanczosTest {
    private static final BiConsumer<Vector, Vector> IDENTITY = (in, out) -> out.set(1, in);

    private final Device device = Devices.host(DataType.DOUBLE);

    private Vector start(int size) {
        return device.host().wrap(Nets.normal(5, size));
    }

    private static BiConsumer<Vector, Vector> diagonal(IntToDoubleFunction entry) {
        return (in, out) -> {
            for (int i = 0; i < in.length(); i++) {
                out.setEntry(i, entry.applyAsDouble(i) * in.entry(i));
            }
        };
    }

    @ParameterizedTest
    @ValueSource(doubles = {1e-8, 1, 1e8})
    void twoDistinctEigenvaluesEndItAfterTwoSteps(double scale) {
        RealMatrix rotation = new QRDecomposition(
                        MatrixUtils.createRealMatrix(Nets.normal(1, 200, 200).toDoubleMatrix()))
                .getQ();
        double[] spectrum = new double[200];
        Arrays.setAll(spectrum, i -> scale * (i % 2 == 0 ? 1 : 50));
        RealMatrix matrix = rotation.multiply(MatrixUtils.createRealDiagonalMatrix(spectrum))
                .multiply(rotation.transpose());
        BiConsumer<Vector, Vector> times = (in, out) -> HostDevice.view(out)
                .assign(Nd4j.createFromArray(matrix.operate(HostDevice.view(in).toDoubleVector())));
        try (Lanczos lanczos = new Lanczos(times, IDENTITY, start(200), 50)) {
            assertThat(lanczos.ending()).isEqualTo(Lanczos.Ending.BREAKDOWN);
            assertThat(lanczos.steps()).isEqualTo(2);
            assertThat(lanczos.ritz().value(0)).isCloseTo(scale, withinPercentage(1e-9));
            assertThat(lanczos.ritz().value(1)).isCloseTo(50 * scale, withinPercentage(1e-9));
        }
    }

    @Test
    void aNormThatMatchesTheScalesFindsAFaintNegativeDirection() {
        IntToDoubleFunction metric = i -> Math.pow(10, i / 10.0);
        Vector start = start(100);
        try (Lanczos lanczos = new Lanczos(
                diagonal(i -> metric.applyAsDouble(i) * (i == 0 ? -1 : 1 + i / 100.0)),
                diagonal(i -> 1 / metric.applyAsDouble(i)),
                start,
                20)) {
            assertThat(lanczos.ending()).isEqualTo(Lanczos.Ending.STEP_LIMIT);
            assertThat(lanczos.ritz().value(0)).isCloseTo(-1, within(1e-9));
            lanczos.expand(lanczos.ritz().vector(0), start);
            assertThat(Math.abs(start.entry(0))).isCloseTo(1, within(1e-6));
        }
    }

    @Test
    void itSaysWhyItEnded() {
        try (Lanczos broken = new Lanczos(diagonal(i -> Double.NaN), IDENTITY, start(4), 9);
                Lanczos flat = new Lanczos(diagonal(i -> 0), IDENTITY, start(4), 9)) {
            assertThat(broken.ending()).isEqualTo(Lanczos.Ending.NOT_FINITE);
            assertThat(broken.steps()).isZero();
            assertThat(flat.ending()).isEqualTo(Lanczos.Ending.BREAKDOWN);
            assertThat(flat.ritz().radius()).isZero();
        }
    }
}
