package org.cubic4j.internal.problem.fit;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.math3.linear.Array2DRowRealMatrix;
import org.apache.commons.math3.linear.RealMatrix;
import org.apache.commons.math3.linear.SingularValueDecomposition;
import org.apache.commons.math3.util.MathArrays;

/** The model |r + J s|^2, by the SVD of J with each parameter in some unit. J'J would square J's condition. */
final class Linearisation {
    private static final int BISECTIONS = 60;
    private static final double INVOLVED = 1e-4;

    private final double[] units;
    private final double[] values;
    private final RealMatrix left;
    private final RealMatrix right;
    private final int rank;

    /**
     * A step in the parameters' own numbers.
     *
     * @param gain by how much it lowers the model
     * @param length in the units
     */
    @SuppressWarnings("ArrayRecordComponent") // Made for one caller, who owns the array.
    record Move(double[] step, double gain, double length, double damping) {}

    /** Singular values count as 0 below {@code accuracy} times the largest. */
    Linearisation(double[][] columns, double[] units, double accuracy) {
        this.units = units;
        // Rows of zeros complete the null space where the residuals are few.
        double[][] rows = new double[Math.max(columns[0].length, columns.length)][columns.length];
        for (int j = 0; j < columns.length; j++) {
            for (int i = 0; i < columns[j].length; i++) {
                rows[i][j] = columns[j][i] * units[j];
            }
        }
        SingularValueDecomposition svd = new SingularValueDecomposition(new Array2DRowRealMatrix(rows, false));
        values = svd.getSingularValues();
        left = svd.getU();
        right = svd.getV();
        double least = accuracy * values[0];
        rank = (int) Arrays.stream(values).filter(value -> value > least).count();
    }

    int rank() {
        return rank;
    }

    private double[] coordinates(double[] residuals) {
        return left.preMultiply(Arrays.copyOf(residuals, left.getRowDimension()));
    }

    /** The shortest step to the model's minimum. */
    Move gaussNewton(double[] residuals) {
        return move(coordinates(residuals), 0);
    }

    /** Minimises the model plus (rho/6)|s|^3, which damps the singular values' squares by rho |s| / 4. */
    Move cubic(double[] residuals, double rho) {
        double[] coordinates = coordinates(residuals);
        double high = Math.sqrt(rho / 4) * Math.sqrt(values[0] * MathArrays.safeNorm(coordinates));
        double low = high * 1e-60;
        for (int i = 0; i < BISECTIONS; i++) {
            double damping = Math.sqrt(low) * Math.sqrt(high);
            boolean tooWeak = damping < rho * MathArrays.safeNorm(solve(coordinates, damping)) / 4;
            low = tooWeak ? damping : low;
            high = tooWeak ? high : damping;
        }
        return move(coordinates, high);
    }

    /** The step that undoes what the model missed of the residuals after another, under the same damping. */
    Move correction(Move first, double[] before, double[] after) {
        double[] missed = coordinates(MathArrays.ebeSubtract(after, before));
        double[] y = solve(coordinates(before), first.damping);
        Arrays.setAll(missed, k -> missed[k] - values[k] * y[k]);
        return move(missed, first.damping);
    }

    private double[] solve(double[] coordinates, double damping) {
        return IntStream.range(0, values.length)
                .mapToDouble(k -> k < rank ? -coordinates[k] / (values[k] + damping / values[k]) : 0)
                .toArray();
    }

    private Move move(double[] coordinates, double damping) {
        double[] y = solve(coordinates, damping);
        return new Move(
                MathArrays.ebeMultiply(units, right.operate(y)),
                IntStream.range(0, rank)
                        .mapToDouble(k -> -values[k] * y[k] * (2 * coordinates[k] + values[k] * y[k]))
                        .sum(),
                MathArrays.safeNorm(y),
                damping);
    }

    /** The directions in which the residuals stay as they are. */
    List<double[]> flatDirections() {
        return IntStream.range(rank, values.length)
                .mapToObj(k -> MathArrays.ebeMultiply(units, right.getColumn(k)))
                .toList();
    }

    /** The parameters that take part in them. */
    List<Integer> undetermined() {
        return IntStream.range(0, values.length)
                .filter(j -> MathArrays.safeNorm(Arrays.copyOfRange(right.getRow(j), rank, values.length)) > INVOLVED)
                .boxed()
                .toList();
    }

    /** An entry of the pseudo-inverse of J'J. */
    double inverse(int i, int j) {
        return IntStream.range(0, rank)
                .mapToDouble(k ->
                        (units[i] * right.getEntry(i, k) / values[k]) * (units[j] * right.getEntry(j, k) / values[k]))
                .sum();
    }
}
