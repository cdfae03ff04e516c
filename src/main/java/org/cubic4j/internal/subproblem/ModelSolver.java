package org.cubic4j.internal.subproblem;

import java.util.function.BiFunction;
import org.cubic4j.core.Subsolver;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.HessianOperator;
import org.jspecify.annotations.Nullable;

/** A way to minimise cubic models. */
public interface ModelSolver {
    /** The most variables that {@link #DENSE} takes. */
    int DENSE_LIMIT = 1000;

    /** Builds B from one product for each variable, and finds the global minimiser. */
    ModelSolver DENSE = input -> input.unscaled(DenseSubproblem::new);

    Subproblem prepare(Input input);

    /**
     * One g and B, which must hold until the subproblem is closed.
     *
     * @param inverseMetric the diagonal of M^-1 for the term (rho/6)(s'Ms)^1.5, or null for M = I
     * @param thorough whether to look for negative curvature that g misses
     */
    record Input(
            Vector gradient,
            HessianOperator hessian,
            @Nullable Vector inverseMetric,
            boolean thorough,
            long seed) {
        /** Hands a solver the same problem in variables whose metric is I. */
        Subproblem unscaled(BiFunction<Vector, HessianOperator, Subproblem> solver) {
            return inverseMetric == null
                    ? solver.apply(gradient, hessian)
                    : new RescaledSubproblem(this, inverseMetric, solver);
        }
    }

    /** Lanczos with at most so many steps. It stops once the model's gradient is below kappa min(1, |s|) |g|. */
    static ModelSolver lanczos(int mostSteps, double kappa) {
        return input -> new LanczosSubproblem(input, mostSteps, kappa);
    }

    static ModelSolver lanczos(int mostSteps) {
        return lanczos(mostSteps, 0.1);
    }

    static ModelSolver of(Subsolver users) {
        return input -> input.unscaled((gradient, hessian) -> new UsersSubproblem(users, gradient, hessian));
    }
}
