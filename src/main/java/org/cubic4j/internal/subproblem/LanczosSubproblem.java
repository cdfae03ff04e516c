package org.cubic4j.internal.subproblem;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Lanczos;
import org.cubic4j.internal.compute.SymmetricEigen;
import org.cubic4j.internal.compute.Vector;
import org.jspecify.annotations.Nullable;

/**
 * Minimises the model over the Krylov space of g, as GLRT does (Gould, Robinson and Thorne). That space can miss the
 * lowest eigenvector; our remedy is a second Lanczos from a random vector, whose lowest Ritz vector joins the space.
 */
final class LanczosSubproblem implements Subproblem {
    private static final int SEARCH_STEPS = 30;
    private static final double NEW_ENOUGH = 1e-8;

    private final ModelSolver.Input input;
    private final int mostSteps;
    private final double kappa;
    private final Lanczos krylov;
    // The search's lowest Ritz vector and M times it. Like all vectors, they take memory only once used.
    private final Vector lowest;
    private final Vector lowestDual;
    private final Vector border;
    private @Nullable Double lowestValue;
    private @Nullable DenseModel bordered;
    private int borderedSteps = -1;

    LanczosSubproblem(ModelSolver.Input input, int mostSteps, double kappa) {
        this.input = input;
        this.mostSteps = mostSteps;
        this.kappa = kappa;
        krylov = from(input, input.gradient(), 1);
        lowest = input.gradient().zerosLike();
        lowestDual = lowest.zerosLike();
        border = lowest.zerosLike();
    }

    private static Lanczos from(ModelSolver.Input input, Vector start, int steps) {
        Vector inverse = input.inverseMetric();
        return new Lanczos(
                input.hessian()::hessianTimes,
                inverse == null ? null : (in, out) -> out.setProduct(inverse, in),
                start,
                steps);
    }

    @Override
    public Solution solve(double rho, Vector s) {
        DenseModel.Minimum minimum = new DenseModel.Minimum(new double[0], 0);
        boolean accurate = krylov.steps() == 0;
        while (!accurate && krylov.ending() != Lanczos.Ending.NOT_FINITE) {
            int steps = krylov.steps();
            minimum = model(krylov.projection(0)).minimise(rho);
            accurate = krylov.ending() == Lanczos.Ending.BREAKDOWN
                    || krylov.remainder() * Math.abs(minimum.step()[steps - 1])
                            <= kappa * Math.min(1, minimum.length()) * krylov.startLength();
            if (accurate || steps >= mostSteps) {
                break;
            }
            // The small problem costs steps cubed, so later on it is solved less often.
            krylov.extendTo(Math.min(mostSteps, steps + 1 + steps / 10));
        }
        boolean mayMiss = input.thorough() || krylov.ending() == Lanczos.Ending.BREAKDOWN;
        double curvature = mayMiss && krylov.steps() < s.length() ? search() : 0;
        if (krylov.ending() == Lanczos.Ending.NOT_FINITE || Double.isNaN(curvature)) {
            return Solution.NOT_FINITE;
        }
        DenseModel wider = curvature < -(1 + 1e-10) * rho * minimum.length() / 2 ? widened() : null;
        minimum = wider == null ? minimum : wider.minimise(rho);
        krylov.expand(minimum.step(), s);
        if (wider != null) {
            s.add(minimum.step()[krylov.steps()], border);
        }
        return Solution.of(
                accurate ? Solution.Kind.TOLERANCE : Solution.Kind.STEP_LIMIT, minimum.modelChange(), minimum.length());
    }

    private DenseModel model(double[][] projection) {
        double[] gradient = new double[projection.length];
        gradient[0] = krylov.startLength();
        return new DenseModel(gradient, projection);
    }

    private double search() {
        if (lowestValue == null) {
            border.setRandomDirection(input.seed(), 1);
            Vector inverse = input.inverseMetric();
            if (inverse != null) {
                border.device()
                        .map(
                                border.length(),
                                at -> at.write(
                                        border,
                                        at.read(border).over(at.read(inverse).sqrt())));
            }
            try (Lanczos second = from(input, border, Math.min(mostSteps, SEARCH_STEPS))) {
                if (second.ending() == Lanczos.Ending.NOT_FINITE) {
                    return Double.NaN;
                }
                SymmetricEigen ritz = second.ritz();
                second.expand(ritz.vector(0), lowest);
                second.expandDual(ritz.vector(0), lowestDual);
                lowestValue = ritz.value(0);
            }
        }
        return lowestValue;
    }

    // Returns null if the Krylov space already holds the search's vector.
    private @Nullable DenseModel widened() {
        int steps = krylov.steps();
        if (borderedSteps == steps) {
            return bordered;
        }
        borderedSteps = steps;
        bordered = null;
        border.set(1, lowest);
        try (Vector dual = lowestDual.copy();
                Vector scratch = dual.zerosLike()) {
            for (int pass = 0; pass < 2; pass++) {
                double[] shares = krylov.dots(dual);
                krylov.expand(shares, scratch);
                border.add(-1, scratch);
                krylov.expandDual(shares, scratch);
                dual.add(-1, scratch);
            }
            double length = Math.sqrt(border.dot(dual));
            if (length > Math.max(NEW_ENOUGH, 100 * dual.device().epsilon())) {
                border.scale(1 / length);
                input.hessian().hessianTimes(border, scratch);
                double[][] projection = krylov.projection(1);
                projection[steps] = Arrays.copyOf(krylov.dots(scratch), steps + 1);
                projection[steps][steps] = border.dot(scratch);
                IntStream.range(0, steps).forEach(i -> projection[i][steps] = projection[steps][i]);
                bordered = Double.isFinite(projection[steps][steps]) ? model(projection) : null;
            }
        }
        return bordered;
    }

    @Override
    public void close() {
        krylov.close();
        List.of(lowest, lowestDual, border).forEach(Vector::close);
    }
}
