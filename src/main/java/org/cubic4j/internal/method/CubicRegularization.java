package org.cubic4j.internal.method;

import java.util.Optional;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.state.Sections;
import org.cubic4j.internal.subproblem.CubicModel;
import org.cubic4j.internal.subproblem.GradientDescentSubsolver;
import org.cubic4j.internal.subproblem.ModelSolver;
import org.cubic4j.internal.subproblem.Solution;
import org.cubic4j.internal.subproblem.Subproblem;
import org.jspecify.annotations.Nullable;

/**
 * Stochastic cubic regularization: Algorithm 1 of Tripuraneni, Stern, Jin, Regier and Jordan, with Algorithms 2 and 3
 * as its solvers. A step costs n1 + T n2 oracle calls, or n1 + n2 in the Cauchy branch. A run holds four vectors, and
 * two more when guarded.
 *
 * @param innerStepSize the subsolver's eta
 * @param innerSteps the subsolver's T
 * @param perturbation the length of the subsolver's random change to the gradient
 * @param tolerance the epsilon of the stopping test, or 0 to leave the test off
 * @param guarded whether a {@link DivergenceGuard} may refuse steps, which the paper never does. It trusts the model's
 *     value, so leave it off where each product carries noise of its own.
 * @param solver takes the place of Algorithms 2 and 3, if given
 */
public record CubicRegularization(
        double innerStepSize,
        double rho,
        int innerSteps,
        double perturbation,
        double tolerance,
        boolean guarded,
        @Nullable ModelSolver solver)
        implements Method {
    public static final int PRACTICAL_INNER_STEPS = 10;
    /** The most parameter vectors that a run holds at once. */
    public static final int VECTORS = 6;

    private static final double PRACTICAL_PERTURBATION = 1e-6;
    private static final int FINAL_SOLVER_STEPS = 100_000;
    private static final int FINAL_LANCZOS_STEPS = 50;

    public CubicRegularization {
        Checks.positive("innerStepSize", innerStepSize);
        Checks.positive("rho", rho);
        Checks.atLeastOne("innerSteps", innerSteps);
    }

    /** The form of the paper's experiments. So few inner steps gain too little to tell a saddle, so it never stops. */
    public static CubicRegularization practical(double innerStepSize, double rho, int innerSteps) {
        return new CubicRegularization(innerStepSize, rho, innerSteps, PRACTICAL_PERTURBATION, 0, true, null);
    }

    /**
     * The form of the paper's theorem, which stops at an approximate local minimum. The paper leaves c' and T open; we
     * take c' = epsilon and T = 20 r ln(100 r sqrt(d)) with r = L1/sqrt(rho epsilon).
     */
    public static CubicRegularization withStop(double innerStepSize, double rho, double tolerance, long dimension) {
        double r = GradientDescentSubsolver.lipschitz(innerStepSize)
                / Math.sqrt(rho * Checks.positive("tolerance", tolerance));
        int steps = (int) Math.max(
                PRACTICAL_INNER_STEPS, Math.ceil(20 * r * Math.log(100 * r * Math.sqrt((double) dimension))));
        return new CubicRegularization(innerStepSize, rho, steps, tolerance / r, tolerance, true, null);
    }

    /** Algorithm 1 on another solver. A tolerance of 0 leaves the stopping test off. */
    public static CubicRegularization on(ModelSolver solver, double rho, double tolerance) {
        return new CubicRegularization(1, rho, 1, 0, tolerance, true, solver);
    }

    /** What to do when the inner solver fails. */
    String solverAdvice() {
        return solver == null
                ? "Lower the inner step size (now " + innerStepSize + ")."
                : "Check the subsolver, or take larger Hessian batches.";
    }

    public CubicRegularization withInnerSteps(int steps) {
        return new CubicRegularization(innerStepSize, rho, steps, perturbation, tolerance, guarded, solver);
    }

    public CubicRegularization unguarded() {
        return new CubicRegularization(innerStepSize, rho, innerSteps, perturbation, tolerance, false, solver);
    }

    @Override
    public <S extends Sample> ResumableRun<S> start(CountingObjective<S> objective, Vector x, long seed) {
        return new Loop<>(objective, x, seed, this);
    }

    private static final class Loop<S extends Sample> implements ResumableRun<S> {
        private final CubicRegularization settings;
        private final CountingObjective<S> objective;
        private final Vector x;
        private final long seed;
        private final Vector gradient;
        private final Vector s;
        private final GradientDescentSubsolver subsolver;
        private final StepGuard<S> guard;

        Loop(CountingObjective<S> objective, Vector x, long seed, CubicRegularization settings) {
            this.settings = settings;
            this.objective = objective;
            this.x = x;
            this.seed = seed;
            gradient = x.zerosLike();
            s = x.zerosLike();
            subsolver = new GradientDescentSubsolver(settings.innerStepSize, x);
            guard = settings.guarded
                    ? new DivergenceGuard<>(settings, objective, x)
                    : StepGuard.finiteOnly(settings.innerStepSize);
        }

        @Override
        public StepReport step(long number, Samples<S> samples) {
            S sample = samples.forGradient();
            double loss = objective.gradient(x, sample, gradient);
            double gradientNorm = gradient.norm();
            guard.checkIterate(sample, loss, gradientNorm);

            Solution solution;
            Optional<StopReason> stop = Optional.empty();
            try (Expansion hessian = objective.expand(x, samples.forHessian())) {
                CubicModel model = new CubicModel(gradient, gradientNorm, hessian, settings.rho);
                solution = solve(model, Seeds.derive(seed, "perturbation", number));
                if (promisesTooLittle(solution, gradientNorm)) {
                    solution = solveFinally(model);
                    stop = Optional.of(
                            solution.kind() == Solution.Kind.TOLERANCE
                                    ? StopReason.CONVERGED
                                    : StopReason.FINAL_SOLVER_FAILED);
                }
            }

            objective.zeroHeldEntries(s);
            boolean accepted = stop.isPresent()
                    ? stop.get() == StopReason.CONVERGED
                    : guard.admits(sample, loss, gradientNorm, solution, s);
            if (accepted) {
                x.add(1, s);
            }
            return new StepRecord(
                    number,
                    loss,
                    gradientNorm,
                    settings.rho,
                    solution.length(),
                    accepted,
                    objective.oracleCalls(),
                    stop);
        }

        private Solution solve(CubicModel model, long stepSeed) {
            return settings.solver == null
                    ? subsolver.solve(model, settings.innerSteps, settings.perturbation, stepSeed, s)
                    : solveOn(settings.solver, model, stepSeed);
        }

        private Solution solveOn(ModelSolver solver, CubicModel model, long stepSeed) {
            try (Subproblem subproblem = solver.prepare(
                    new ModelSolver.Input(gradient, model.hessian(), null, settings.tolerance > 0, stepSeed))) {
                return subproblem.solve(settings.rho, s);
            }
        }

        // With another solver there is no step size for Algorithm 3, so Lanczos reaches its accuracy instead.
        private Solution solveFinally(CubicModel model) {
            return settings.solver == null
                    ? subsolver.solveFinally(model, settings.tolerance, FINAL_SOLVER_STEPS, s)
                    : solveOn(
                            ModelSolver.lanczos(
                                    FINAL_LANCZOS_STEPS, Math.min(0.1, settings.tolerance / 2 / model.gradientNorm())),
                            model,
                            seed);
        }

        // Line 7 of Algorithm 1, which takes for granted that the subsolver did not climb.
        private boolean promisesTooLittle(Solution solution, double gradientNorm) {
            double threshold = Math.sqrt(Math.pow(settings.tolerance, 3) / settings.rho) / 100;
            return settings.tolerance > 0
                    && solution.modelChange() >= -threshold
                    && !settings.climbed(solution, gradientNorm);
        }

        @Override
        public void keep(Sections sections) {
            sections.keep("guard", 1, guard::keep);
        }

        @Override
        public void restart() {
            guard.restart();
        }

        @Override
        public void close() {
            gradient.close();
            s.close();
            subsolver.close();
            guard.close();
        }
    }

    /** Stable descent ends with m(s) below 0, or nearly so; above |g||s| the inner steps have overshot and grown. */
    boolean climbed(Solution solution, double gradientNorm) {
        return solution.kind() == Solution.Kind.NOT_FINITE
                || solution.modelChange() > (gradientNorm + perturbation) * solution.length();
    }
}
