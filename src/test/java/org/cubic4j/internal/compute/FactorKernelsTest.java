package org.cubic4j.internal.compute;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;
import org.cubic4j.Nets;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** The preconditioner's and the pool's kernels, of every device, against Commons Math. */
class FactorKernelsTest {
    private static final String KERNELS = "org.cubic4j.internal.compute.DeviceContractTest#device";

    private static RealMatrix read(Matrix matrix) {
        return MatrixUtils.createRealMatrix(Nets.array(matrix).toDoubleMatrix());
    }

    private static void assertClose(RealMatrix actual, RealMatrix expected, Device device) {
        assertThat(actual.subtract(expected).getFrobeniusNorm())
                .isLessThan(100 * device.epsilon() * expected.getFrobeniusNorm());
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void aGramMatrixIsShiftedAndInverted(Device device) {
        for (int size : new int[] {1, 5, 83}) {
            Matrix a = DeviceContractTest.matrix(device, 1, 101, size);
            Matrix b = DeviceContractTest.matrix(device, 2, 1, size);
            Matrix c = DeviceContractTest.matrix(device, 3, size, size);
            double[] shift = new double[size];
            Arrays.setAll(shift, i -> 30 + i);
            RealMatrix expected = read(a).transpose()
                    .multiply(read(a))
                    .scalarMultiply(0.5 * 0.25)
                    .add(read(b).transpose().multiply(read(b)).scalarMultiply(-0.125))
                    .add(MatrixUtils.createRealDiagonalMatrix(shift));
            device.gram(0.5, a, 0, c);
            device.gram(-0.125, b, 0.25, c);
            device.addToDiagonal(c, shift);
            assertThat(device.diagonal(c)[size - 1]).isCloseTo(expected.getEntry(size - 1, size - 1), within(1e-4));

            Matrix indefinite = device.matrix(2, 2);
            device.addToDiagonal(indefinite, new double[] {1, -1});
            assertThat(device.invert(List.of(indefinite, c))).containsExactly(indefinite);
            assertClose(read(c), MatrixUtils.inverse(expected), device);
        }
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void nanSpoilsAnInverseUnlessItLiesAboveTheDiagonal(Device device) {
        Matrix broken = device.matrix(2, 2);
        Matrix sound = device.matrix(2, 2);
        broken.setEntries(new double[] {4, Double.NaN, 0, 4});
        sound.setEntries(new double[] {4, 0, Double.NaN, 16});

        List<Matrix> refused = device.invert(List.of(broken, sound));

        // Neither OpenBLAS nor cuSOLVER reports a NaN.
        assertThat(refused.contains(broken) || Double.isNaN(broken.norm())).isTrue();
        assertThat(refused).doesNotContain(sound);
        assertThat(sound.toArray()).containsExactly(new double[] {0.25, 0, 0, 0.0625}, within(device.epsilon()));
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void aBlockMultipliesItsOwnRowsOnly(Device device) {
        for (int[] shape : new int[][] {{40, 7, 61}, {50, 0, 61}, {3, 47, 1}, {1, 2, 3}}) {
            Matrix square = DeviceContractTest.matrix(device, 1, shape[0], shape[0]);
            Matrix b = DeviceContractTest.matrix(device, 2, 50, shape[2]);
            Matrix c = DeviceContractTest.matrix(device, 3, 50, shape[2]);
            RealMatrix expected = read(c);
            RealMatrix rows = read(b).getSubMatrix(shape[1], shape[1] + shape[0] - 1, 0, shape[2] - 1);
            expected.setSubMatrix(read(square).multiply(rows).getData(), shape[1], 0);
            device.multiplyRows(square, b, shape[1], c);
            assertClose(read(c), expected, device);
        }
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void rowsAreScatteredAndHashedWhateverTheirLayout(Device device) {
        for (int columns : new int[] {1, 3}) {
            INDArray source = Nets.normal(1, 4, columns).castTo(device.dataType());
            for (INDArray layout : List.of(source, source.dup('f'))) {
                INDArray target = Nd4j.zeros(device.dataType(), 5, columns);
                device.host().copyRows(layout, new int[] {3, 0, 3}, target, new int[] {4, 1, 2});
                long[] from = device.host().hashRows(layout);
                long[] to = device.host().hashRows(target);
                assertThat(target.getDouble(1, columns - 1)).isEqualTo(source.getDouble(0, columns - 1));
                assertThat(from).doesNotHaveDuplicates().doesNotContain(to[0]);
                assertThat(to).containsExactly(to[0], from[0], from[3], to[0], from[3]);
            }
        }
    }
}
