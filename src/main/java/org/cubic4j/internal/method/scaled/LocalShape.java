package org.cubic4j.internal.method.scaled;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.internal.compute.Lanczos;
import org.cubic4j.internal.compute.SymmetricEigen;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.DenseHessian;
import org.cubic4j.internal.objective.HessianOperator;
import org.cubic4j.internal.spectrum.Spectrum;
import org.jspecify.annotations.Nullable;

/**
 * What the Hessian says of a point that may be a minimum. It is read in variables that balance its rows, so that
 * neither the units of the variables nor those of the function matter.
 */
final class LocalShape {
    private static final int MOST_FLAT_DIRECTIONS = 6;
    private static final int SEARCH_STEPS = 100;
    private static final int CG_STEPS = 1000;

    private final HessianOperator hessian;
    private final Vector gradient;
    private final double[] balance;
    private final long seed;
    // Eigenvalues below the first are lost in rounding; those below the second may be zeros.
    private final double floor;
    private final double flat;
    private final @Nullable SymmetricEigen eigen;
    private final double[] newton;

    LocalShape(HessianOperator hessian, Vector gradient, Scales scales, long seed) {
        this.hessian = hessian;
        this.gradient = gradient;
        this.seed = seed;
        floor = Math.sqrt(gradient.device().epsilon()) / 10;
        flat = Math.cbrt(gradient.device().epsilon());
        balance = scales.balanced(hessian, gradient.toArray(), seed);
        double[] slopes = MathArrays.ebeMultiply(balance, gradient.toArray());
        if (hessian instanceof DenseHessian dense) {
            SymmetricEigen all = new SymmetricEigen(IntStream.range(0, balance.length)
                    .mapToObj(i -> MathArrays.scale(balance[i], MathArrays.ebeMultiply(dense.rows()[i], balance)))
                    .toArray(double[][]::new));
            double[] step = new double[balance.length];
            for (int i = 0; i < step.length; i++) {
                double length =
                        MathArrays.linearCombination(all.vector(i), slopes) / Math.max(floor, Math.abs(all.value(i)));
                step = MathArrays.ebeSubtract(step, MathArrays.scale(length, all.vector(i)));
            }
            eigen = all;
            newton = MathArrays.ebeMultiply(balance, step);
        } else {
            eigen = null;
            newton = MathArrays.ebeMultiply(balance, conjugateGradients(slopes));
        }
    }

    private void balancedTimes(Vector scales, Vector v, Vector out) {
        try (Vector unbalanced = v.zerosLike()) {
            unbalanced.setProduct(scales, v);
            hessian.hessianTimes(unbalanced, out);
            out.setProduct(scales, out);
        }
    }

    private Vector vectorOf(double[] entries) {
        Vector vector = gradient.zerosLike();
        vector.setEntries(entries);
        return vector;
    }

    // Gives NaN if it does not get there, since a cut-off solve underestimates the step.
    private double[] conjugateGradients(double[] slopes) {
        try (Vector scales = vectorOf(balance);
                Vector residual = vectorOf(MathArrays.scale(-1, slopes));
                Vector direction = residual.copy();
                Vector product = residual.zerosLike();
                Vector step = residual.zerosLike()) {
            double square = residual.dot(residual);
            double enough = square * Math.max(1e-6, flat);
            for (int i = 0; i < CG_STEPS && square > enough; i++) {
                balancedTimes(scales, direction, product);
                product.add(floor, direction);
                double curvature = direction.dot(product);
                double length = square / Math.max(Math.abs(curvature), floor * direction.dot(direction));
                step.add(length, direction);
                if (curvature <= 0) {
                    return step.toArray();
                }
                residual.add(-length, product);
                double before = square;
                square = residual.dot(residual);
                direction.device().combine(1, residual, square / before, direction);
            }
            return square <= enough ? step.toArray() : MathArrays.scale(Double.NaN, slopes);
        }
    }

    /** The step to the quadratic model's stationary point, with each curvature taken as positive. */
    double[] newton() {
        return newton;
    }

    /** The decrease that this step promises. */
    double decrement() {
        return Math.abs(MathArrays.linearCombination(newton, gradient.toArray())) / 2;
    }

    /** Tells whether the Hessian is written out, and has a direction of marked positive curvature. */
    boolean hasWalls() {
        return eigen != null && eigen.value(balance.length - 1) >= flat;
    }

    /** Newton's step for another point's gradient, along those directions only. It leads to a valley's floor. */
    double[] downTheWalls(double[] otherGradient) {
        SymmetricEigen all = Objects.requireNonNull(eigen);
        double[] slopes = MathArrays.ebeMultiply(balance, otherGradient);
        return MathArrays.ebeMultiply(
                balance,
                IntStream.range(0, balance.length)
                        .filter(i -> all.value(i) >= flat)
                        .mapToObj(i -> MathArrays.scale(
                                -MathArrays.linearCombination(all.vector(i), slopes) / all.value(i), all.vector(i)))
                        .reduce(new double[balance.length], MathArrays::ebeAdd));
    }

    /**
     * The directions in which the function may fall for all that the Hessian shows.
     *
     * @param curvesDown whether one of them has marked negative curvature
     */
    record Doubts(List<double[]> directions, boolean curvesDown) {}

    Doubts doubts() {
        if (eigen != null) {
            return doubts(eigen, balance.length, UnaryOperator.identity());
        }
        try (Vector scales = vectorOf(balance);
                Vector scratch = scales.zerosLike()) {
            scratch.setRandomDirection(seed, 1);
            try (Lanczos lanczos = new Lanczos(
                    (v, out) -> balancedTimes(scales, v, out),
                    null,
                    scratch,
                    Spectrum.affordableSteps(scratch, SEARCH_STEPS))) {
                return lanczos.steps() == 0
                        ? new Doubts(List.of(), true)
                        : doubts(lanczos.ritz(), lanczos.steps(), coordinates -> {
                            lanczos.expand(coordinates, scratch);
                            return scratch.toArray();
                        });
            }
        }
    }

    private Doubts doubts(SymmetricEigen values, int count, UnaryOperator<double[]> expand) {
        int doubtful = (int)
                IntStream.range(0, count).filter(i -> values.value(i) < flat).count();
        List<double[]> directions = new ArrayList<>();
        IntStream.range(0, Math.min(doubtful, MOST_FLAT_DIRECTIONS)).forEach(i -> directions.add(values.vector(i)));
        // A product such as xyz falls along no axis, only between them.
        SplittableRandom random = new SplittableRandom(seed);
        for (int k = 0; doubtful > 1 && k < MOST_FLAT_DIRECTIONS; k++) {
            directions.add(IntStream.range(0, doubtful)
                    .mapToObj(i -> MathArrays.scale(random.nextGaussian(), values.vector(i)))
                    .reduce(MathArrays::ebeAdd)
                    .orElseThrow());
        }
        return new Doubts(
                directions.stream()
                        .map(expand)
                        .map(direction -> MathArrays.ebeMultiply(balance, direction))
                        .toList(),
                values.value(0) < -flat);
    }
}
