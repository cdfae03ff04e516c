package org.cubic4j.internal.subproblem;

import java.util.stream.IntStream;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.internal.compute.SymmetricEigen;

/**
 * A cubic model of a few variables, minimised exactly in the eigenvectors of B. Its global minimiser solves (B + lambda
 * I)s = -g, where lambda = rho|s|/2 and B + lambda I is not negative. Another rho needs no new decomposition.
 */
public final class DenseModel {
    private static final double NEGLIGIBLE = 1e-12;
    private static final int MAX_ITERATIONS = 200;

    private final SymmetricEigen eigen;
    private final int size;
    private final double gradientNorm;
    private final double[] slopes;
    // The least lambda that makes B + lambda I semidefinite, and that matrix's eigenvalues.
    private final double floor;
    private final double[] lifted;

    /** A minimiser s, with m(s). */
    @SuppressWarnings("ArrayRecordComponent") // Made for one caller, who owns the array.
    public record Minimum(double[] step, double modelChange) {
        public double length() {
            return MathArrays.safeNorm(step);
        }
    }

    /** Both must be finite. */
    public DenseModel(double[] gradient, double[][] hessian) {
        size = gradient.length;
        eigen = new SymmetricEigen(hessian);
        gradientNorm = MathArrays.safeNorm(gradient);
        floor = Math.max(0, -eigen.value(0));
        slopes = IntStream.range(0, size)
                .mapToDouble(i -> MathArrays.linearCombination(eigen.vector(i), gradient))
                .toArray();
        lifted = IntStream.range(0, size)
                .mapToDouble(i -> eigen.value(i) + floor)
                .toArray();
    }

    /** Returns the length that minimises the model along a unit vector on which it falls at the given rate. */
    public static double lengthAlong(double descent, double curvature, double rho) {
        double b = curvature / rho;
        double c = 2 * descent / rho;
        double root = Math.hypot(b, Math.sqrt(c));
        // For b > 0, root - b would cancel.
        return b > 0 ? c / (b + root) : root - b;
    }

    public double lowestCurvature() {
        return eigen.value(0);
    }

    public Minimum minimise(double rho) {
        double[] y = coordinates(rho);
        double[] step = new double[size];
        double length = MathArrays.safeNorm(y);
        double change = rho / 6 * length * length * length;
        for (int i = 0; i < size; i++) {
            step = MathArrays.ebeAdd(step, MathArrays.scale(y[i], eigen.vector(i)));
            change += y[i] * (slopes[i] + eigen.value(i) * y[i] / 2);
        }
        return new Minimum(step, change);
    }

    private double[] coordinates(double rho) {
        double[] y = new double[size];
        double hiddenSlope = 0;
        for (int i = 0; i < size; i++) {
            if (lifted[i] <= NEGLIGIBLE * eigen.radius()) {
                hiddenSlope = Math.hypot(hiddenSlope, slopes[i]);
            } else {
                y[i] = -slopes[i] / lifted[i];
            }
        }
        double radius = 2 * floor / rho;
        double length = MathArrays.safeNorm(y);
        if (hiddenSlope > NEGLIGIBLE * gradientNorm || length > radius) {
            return solveSecular(rho);
        }
        // The hard case: g misses the lowest eigenvector, which makes up the rest of the length.
        y[0] -= (slopes[0] < 0 ? -1 : 1) * Math.sqrt((radius - length) * (radius + length));
        return y;
    }

    // Newton on 1/|y| - rho/(2 lambda) in t = lambda - floor, which keeps the digits of nearly hard cases.
    private double[] solveSecular(double rho) {
        double[] y = new double[size];
        double low = 0;
        double high = Math.sqrt(rho / 2) * Math.sqrt(gradientNorm);
        double t = high;
        for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
            for (int i = 0; i < size; i++) {
                y[i] = -slopes[i] / (lifted[i] + t);
            }
            double length = MathArrays.safeNorm(y);
            double lambda = floor + t;
            double excess = 1 - length * rho / (2 * lambda);
            if (Math.abs(excess) <= NEGLIGIBLE / 10) {
                break;
            }
            double rate = length * rho / (2 * lambda) / lambda;
            for (int i = 0; i < size; i++) {
                rate += Math.pow(y[i] / length, 2) / (lifted[i] + t);
            }
            low = excess < 0 ? t : low;
            high = excess < 0 ? high : t;
            double newton = t - excess / rate;
            t = newton > low && newton < high ? newton : low == 0 ? high / 100 : (low + high) / 2;
        }
        return y;
    }
}
