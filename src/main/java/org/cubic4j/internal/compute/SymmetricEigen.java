package org.cubic4j.internal.compute;

import java.util.Arrays;
import org.apache.commons.math3.linear.EigenDecomposition;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.RealMatrix;

/** The eigenvalues of a small, finite, symmetric matrix in ascending order, and their unit eigenvectors. */
public final class SymmetricEigen {
    private final EigenDecomposition descending;
    private final double scale;
    private final int size;

    public SymmetricEigen(double[][] matrix) {
        size = matrix.length;
        double largest = Arrays.stream(matrix)
                .flatMapToDouble(Arrays::stream)
                .map(Math::abs)
                .max()
                .orElseThrow();
        // Commons Math squares entries, and wants symmetry to the last digits.
        scale = largest == 0 ? 1 : largest;
        RealMatrix scaled = MatrixUtils.createRealMatrix(size, size);
        for (int i = 0; i < size; i++) {
            for (int j = 0; j < size; j++) {
                scaled.setEntry(i, j, (matrix[i][j] / scale + matrix[j][i] / scale) / 2);
            }
        }
        descending = new EigenDecomposition(scaled);
    }

    public double value(int index) {
        return scale * descending.getRealEigenvalue(size - 1 - index);
    }

    public double[] vector(int index) {
        return descending.getEigenvector(size - 1 - index).toArray();
    }

    /** The largest absolute eigenvalue. */
    public double radius() {
        return Math.max(Math.abs(value(0)), Math.abs(value(size - 1)));
    }
}
