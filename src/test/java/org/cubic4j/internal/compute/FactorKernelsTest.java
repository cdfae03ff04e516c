package org.cubic4j.internal.compute;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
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
    void aGramMatrixIsShiftedAndDecomposed(Device device) {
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
            indefinite.setEntries(new double[] {1, 2, Double.NaN, 1});
            List<double[]> values = device.decompose(List.of(indefinite, c));
            assertThat(values.get(0)).containsExactly(new double[] {-1, 3}, within(10 * device.epsilon()));
            assertThat(values.get(1)).isSorted();
            RealMatrix vectors = read(c);
            assertClose(vectors.transpose().multiply(vectors), MatrixUtils.createRealIdentityMatrix(size), device);
            assertClose(
                    vectors.multiply(MatrixUtils.createRealDiagonalMatrix(values.get(1)))
                            .multiply(vectors.transpose()),
                    expected,
                    device);
        }
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void aMatrixOfZerosHasABasisToo(Device device) {
        Matrix zeros = device.matrix(3, 3);
        assertThat(device.decompose(List.of(zeros)).get(0)).containsExactly(new double[3], within(0.0));
        assertClose(read(zeros).transpose().multiply(read(zeros)), MatrixUtils.createRealIdentityMatrix(3), device);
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
            boolean transposed = shape[0] % 2 == 1 || shape[1] == 7;
            expected.setSubMatrix(
                    (transposed ? read(square).transpose() : read(square))
                            .multiply(rows)
                            .getData(),
                    shape[1],
                    0);
            device.multiplyRows(transposed, square, b, shape[1], c);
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

    @ParameterizedTest
    @MethodSource(KERNELS)
    void aRowHasTheSameHashAloneAsAmongMany(Device device) {
        INDArray rows = Nets.normal(1, 43, 500).castTo(device.dataType());
        assertThat(device.host().hashRows(rows))
                .containsExactly(IntStream.range(0, 43)
                        .mapToLong(row ->
                                device.host().hashRows(rows.getRow(row, true).dup())[0])
                        .toArray());
    }
}
