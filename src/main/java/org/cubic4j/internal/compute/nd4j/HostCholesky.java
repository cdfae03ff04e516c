package org.cubic4j.internal.compute.nd4j;

import java.util.Arrays;

/**
 * The inverse of a positive definite matrix, for backends without LAPACK. Every inner loop runs down a column, so that
 * the JIT can vectorise it.
 */
final class HostCholesky {
    private HostCholesky() {}

    /** Inverts a column-major matrix given by its lower triangle, and tells whether it was positive definite. */
    static boolean invert(double[] entries, int size) {
        double[][] factor = new double[size][];
        for (int j = 0; j < size; j++) {
            double[] column = Arrays.copyOfRange(entries, j * size, (j + 1) * size);
            for (int k = 0; k < j; k++) {
                subtract(factor[k][j], factor[k], column, j);
            }
            if (!(column[j] > 0)) {
                return false;
            }
            double root = Math.sqrt(column[j]);
            for (int i = j; i < size; i++) {
                column[i] /= root;
            }
            factor[j] = column;
        }
        for (int j = 0; j < size; j++) {
            double[] column = solveForUnit(factor, j);
            for (int i = j; i < size; i++) {
                entries[j * size + i] = column[i];
                entries[i * size + j] = column[i];
            }
        }
        return true;
    }

    // Solves L L' x = e_j for the entries from j on.
    private static double[] solveForUnit(double[][] factor, int j) {
        int size = factor.length;
        double[] x = new double[size];
        x[j] = 1;
        for (int k = j; k < size; k++) {
            x[k] /= factor[k][k];
            subtract(x[k], factor[k], x, k + 1);
        }
        for (int k = size - 1; k >= j; k--) {
            double sum = x[k];
            for (int i = k + 1; i < size; i++) {
                sum -= factor[k][i] * x[i];
            }
            x[k] = sum / factor[k][k];
        }
        return x;
    }

    private static void subtract(double multiple, double[] source, double[] target, int from) {
        for (int i = from; i < target.length; i++) {
            target[i] -= multiple * source[i];
        }
    }
}
