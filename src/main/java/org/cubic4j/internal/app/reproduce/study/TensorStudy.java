package org.cubic4j.internal.app.reproduce.study;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.cubic4j.internal.method.Arc;
import org.cubic4j.internal.method.CubicRegularization;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.StochasticTensor;
import org.cubic4j.internal.method.Tolerances;
import org.cubic4j.internal.problem.Problem;
import org.cubic4j.internal.subproblem.ModelSolver;
import org.cubic4j.internal.subproblem.Subsolvers;

/**
 * The tensor method against ARC and stochastic cubic regularization, on logistic regression with a non-convex penalty.
 */
public final class TensorStudy {
    public static final String TENSOR = "stochastic-tensor";
    public static final double PENALTY = 1e-3;

    private static final double TOLERANCE = 1e-6;
    private static final int PASSES = 1500;
    private static final int METHODS = 4;
    private static final double SHARE_FOR_TUNING = 0.1;

    private TensorStudy() {}

    public static void run(Study study, List<LinearData> sets) {
        study.expect(METHODS * sets.size());
        for (LinearData data : sets) {
            try (Problem<?> problem = new LinearProblem(data.rows(), LinearProblem.Fit.LOGISTIC, PENALTY).create()) {
                long budget = study.budget((long) PASSES * data.rows().size());
                int batch = (int) Math.ceil(Arc.SUBSAMPLED * data.rows().size());
                StudyRun.Entry tuned = study.tune(
                        data.name(),
                        problem,
                        List.of(0, -1),
                        (step, rho) -> new StudyRun.Entry(
                                "cubic-paper",
                                new TreeMap<>(Map.of("step", step, "rho", rho, "batch", batch)),
                                x -> CubicRegularization.practical(step, rho, CubicRegularization.PRACTICAL_INNER_STEPS)
                                        .unguarded(),
                                batch,
                                batch,
                                (long) Math.ceil(SHARE_FOR_TUNING * budget)));
                ModelSolver lanczos = ModelSolver.lanczos(Subsolvers.LANCZOS_STEPS);
                study.run(
                        data.name(),
                        "Non-convex logistic regression on " + data.title(),
                        problem,
                        List.of(
                                untuned(TENSOR, new StochasticTensor(lanczos, TOLERANCE), budget),
                                untuned("arc", new Arc(lanczos, Tolerances.of(TOLERANCE), 1), budget),
                                untuned(
                                        "subsampled-arc",
                                        new Arc(lanczos, Tolerances.of(TOLERANCE), Arc.SUBSAMPLED),
                                        budget),
                                new StudyRun.Entry(
                                        tuned.method(), tuned.settings(), tuned.make(), batch, batch, budget)));
            }
        }
    }

    private static StudyRun.Entry untuned(String name, Method method, long budget) {
        return new StudyRun.Entry(name, Map.of("epsilon", TOLERANCE), x -> method, 0, 0, budget);
    }
}
