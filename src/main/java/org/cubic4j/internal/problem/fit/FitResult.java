package org.cubic4j.internal.problem.fit;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.core.LeastSquaresFit;
import org.cubic4j.core.StopReason;

/** Where a fit ended. */
@SuppressWarnings("ArrayRecordComponent") // Only copies of them leave.
record FitResult(
        double value,
        StopReason stopReason,
        double[] point,
        double gradientNorm,
        long steps,
        long oracleCalls,
        long functionValues,
        double[][] covariance,
        List<Integer> undetermined,
        int degreesOfFreedom)
        implements LeastSquaresFit {
    /** See {@link LeastSquaresFit#covariance}. */
    static double[][] covarianceOf(Linearisation model, int parameters, double variance) {
        List<Integer> free = model.undetermined();
        double[][] covariance = new double[parameters][parameters];
        for (int i = 0; i < parameters; i++) {
            for (int j = 0; j < parameters; j++) {
                covariance[i][j] = !free.contains(i) && !free.contains(j)
                        ? variance * model.inverse(i, j)
                        : i == j ? Double.POSITIVE_INFINITY : Double.NaN;
            }
        }
        return covariance;
    }

    @Override
    public boolean converged() {
        return stopReason == StopReason.CONVERGED;
    }

    @Override
    public double[] point() {
        return point.clone();
    }

    @Override
    public double[][] covariance() {
        return Arrays.stream(covariance).map(double[]::clone).toArray(double[][]::new);
    }

    @Override
    public double[] standardErrors() {
        return IntStream.range(0, point.length)
                .mapToDouble(i -> Math.sqrt(covariance[i][i]))
                .toArray();
    }

    @Override
    public String toString() {
        return stopReason + " at the sum of squares " + value + " after " + steps + " steps"
                + (undetermined.isEmpty() ? "" : "; the data does not determine the parameters " + undetermined)
                + (degreesOfFreedom > 0 ? "" : "; the residuals are too few to give errors");
    }
}
