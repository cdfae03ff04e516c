package org.cubic4j.internal.linalg;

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

/** The preconditioner's and the pool's kernels, of both sets, against Commons Math. */
class FactorKernelsTest {
    private static final String KERNELS = "org.cubic4j.internal.linalg.KernelsContractTest#kernels";

    private static RealMatrix read(Matrix matrix) {
        return MatrixUtils.createRealMatrix(matrix.array2d().toDoubleMatrix());
    }

    private static void assertClose(RealMatrix actual, RealMatrix expected, Kernels kernels) {
        assertThat(actual.subtract(expected).getFrobeniusNorm())
                .isLessThan(100 * kernels.epsilon() * expected.getFrobeniusNorm());
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void aGramMatrixIsShiftedAndInverted(Kernels kernels) {
        for (int size : new int[] {1, 5, 83}) {
            Matrix a = KernelsContractTest.matrix(kernels, 1, 101, size);
            Matrix b = KernelsContractTest.matrix(kernels, 2, 1, size);
            Matrix c = KernelsContractTest.matrix(kernels, 3, size, size);
            double[] shift = new double[size];
            Arrays.setAll(shift, i -> 30 + i);
            RealMatrix expected = read(a).transpose()
                    .multiply(read(a))
                    .scalarMultiply(0.5 * 0.25)
                    .add(read(b).transpose().multiply(read(b)).scalarMultiply(-0.125))
                    .add(MatrixUtils.createRealDiagonalMatrix(shift));
            kernels.gram(0.5, a, 0, c);
            kernels.gram(-0.125, b, 0.25, c);
            kernels.addToDiagonal(c, shift);
            assertThat(kernels.diagonal(c)[size - 1]).isCloseTo(expected.getEntry(size - 1, size - 1), within(1e-4));

            Matrix indefinite = kernels.matrix(2, 2);
            kernels.addToDiagonal(indefinite, new double[] {1, -1});
            assertThat(kernels.invert(List.of(indefinite, c))).containsExactly(indefinite);
            assertClose(read(c), MatrixUtils.inverse(expected), kernels);
        }
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void aBlockMultipliesItsOwnRowsOnly(Kernels kernels) {
        for (int[] shape : new int[][] {{40, 7, 61}, {50, 0, 61}, {3, 47, 1}, {1, 2, 3}}) {
            Matrix square = KernelsContractTest.matrix(kernels, 1, shape[0], shape[0]);
            Matrix b = KernelsContractTest.matrix(kernels, 2, 50, shape[2]);
            Matrix c = KernelsContractTest.matrix(kernels, 3, 50, shape[2]);
            RealMatrix expected = read(c);
            RealMatrix rows = read(b).getSubMatrix(shape[1], shape[1] + shape[0] - 1, 0, shape[2] - 1);
            expected.setSubMatrix(read(square).multiply(rows).getData(), shape[1], 0);
            kernels.multiplyRows(square, b, shape[1], c);
            assertClose(read(c), expected, kernels);
        }
    }

    @ParameterizedTest
    @MethodSource(KERNELS)
    void rowsAreScatteredAndHashedWhateverTheirLayout(Kernels kernels) {
        for (int columns : new int[] {1, 3}) {
            INDArray source = Nets.normal(1, 4, columns).castTo(kernels.dataType());
            for (INDArray layout : List.of(source, source.dup('f'))) {
                INDArray target = Nd4j.zeros(kernels.dataType(), 5, columns);
                kernels.copyRows(layout, new int[] {3, 0, 3}, target, new int[] {4, 1, 2});
                long[] from = kernels.hashRows(layout);
                long[] to = kernels.hashRows(target);
                assertThat(target.getDouble(1, columns - 1)).isEqualTo(source.getDouble(0, columns - 1));
                assertThat(from).doesNotHaveDuplicates().doesNotContain(to[0]);
                assertThat(to).containsExactly(to[0], from[0], from[3], to[0], from[3]);
            }
        }
    }
}
