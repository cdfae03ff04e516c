package org.cubic4j.internal.method;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import org.cubic4j.core.SmoothFunction;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.FunctionObjective;
import org.cubic4j.internal.problem.Problem;
import org.cubic4j.internal.subproblem.ModelSolver;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The known answers of ARC and the tensor method. */
class AdaptiveMethodsTest {
    /** -3x + x^2/2 + x^3/3 + x^4/4. */
    private static final SmoothFunction QUARTIC = new SmoothFunction() {
        @Override
        public double value(double[] x) {
            return x[0] * (-3 + x[0] * (0.5 + x[0] * (1.0 / 3 + x[0] / 4)));
        }

        @Override
        public double[] gradient(double[] x) {
            return new double[] {-3 + x[0] * (1 + x[0] * (1 + x[0]))};
        }

        @Override
        public double[] hessianTimes(double[] x, double[] v) {
            return new double[] {(1 + x[0] * (2 + 3 * x[0])) * v[0]};
        }
    };

    private static final SmoothFunction ROSENBROCK = new SmoothFunction() {
        @Override
        public double value(double[] x) {
            return 100 * Math.pow(x[1] - x[0] * x[0], 2) + Math.pow(1 - x[0], 2);
        }

        @Override
        public double[] gradient(double[] x) {
            return new double[] {-400 * x[0] * (x[1] - x[0] * x[0]) - 2 * (1 - x[0]), 200 * (x[1] - x[0] * x[0])};
        }
    };

    private static List<StepReport> run(Method method, Problem<Sample> problem) {
        List<StepReport> reports = new ArrayList<>();
        try (Run<Sample> run = method.start(new CountingObjective<>(problem.objective()), problem.x(), 1)) {
            while (reports.size() < 200
                    && reports.stream().allMatch(report -> report.stopReason().isEmpty())) {
                reports.add(run.step(reports.size() + 1, Samples.of(problem.whole())));
            }
        }
        return reports;
    }

    @ParameterizedTest
    @CsvSource({"true, 31", "false, 23"})
    void rosenbrockTakesThePublishedIterations(boolean arc, int iterations) {
        try (Problem<Sample> problem = FunctionObjective.problem(ROSENBROCK, new double[] {-1.2, 1})) {
            List<StepReport> reports = run(
                    arc
                            ? new Arc(ModelSolver.DENSE, Tolerances.of(1e-8), 1)
                            : new StochasticTensor(ModelSolver.DENSE, 1e-8),
                    problem);
            assertThat(problem.x().toArray()).containsExactly(new double[] {1, 1}, within(1e-7));
            assertThat(reports.size() - 1).isCloseTo(iterations, within(2));
            if (arc) {
                assertThat(reports).filteredOn(StepReport::accepted).hasSizeBetween(21, 23);
            }
        }
    }

    @Test
    void theTensorStepMinimisesTheQuarticAndItsRatioLeavesThatTermOut() {
        StochasticTensor method = new StochasticTensor(ModelSolver.DENSE, 1e-8, 1e-9, 1);
        try (Problem<Sample> problem = FunctionObjective.problem(QUARTIC, new double[1]);
                Vector slopes = problem.x().zerosLike();
                Vector s = slopes.zerosLike()) {
            try (Expansion expansion = problem.objective().expand(problem.x(), problem.whole())) {
                expansion.gradient(slopes);
                assertThat(method.minimise(new QuarticModel(slopes, expansion, expansion, 1), 1, s))
                        .isCloseTo(-23.0 / 12, within(1e-9));
                assertThat(s.entry(0)).isCloseTo(1, within(1e-8));
            }
            // A ratio of 23/26 keeps sigma, where one of 1 would halve it.
            assertThat(run(method, problem).subList(0, 2))
                    .extracting(StepReport::rho, StepReport::accepted)
                    .containsExactly(tuple(1.0, true), tuple(1.0, false));
        }
    }
}
