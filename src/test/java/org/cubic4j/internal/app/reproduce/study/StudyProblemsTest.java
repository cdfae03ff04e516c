package org.cubic4j.internal.app.reproduce.study;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import org.cubic4j.RealData;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.SilentProgress;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.curvature.AcceleratedDescent;
import org.cubic4j.internal.method.curvature.CurvatureDescent;
import org.cubic4j.internal.method.curvature.Smoothness;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.problem.Problem;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class StudyProblemsTest {
    private static StudyRun run(Problem<?> problem, Method method) {
        return StudyRun.run(
                "",
                problem,
                new StudyRun.Entry("", Map.of(), x -> method, 50, 50, 20_000_000),
                1,
                SilentProgress.INSTANCE);
    }

    @ParameterizedTest
    @CsvSource({"true, 2800", "false, 5000"})
    void onTheCubicTheAdaptiveSearchSavesProductsAndEachStepKeepsItsPromise(boolean adaptive, long products) {
        try (Problem<?> cubic = CubicProblem.create()) {
            StudyRun trace = run(
                    cubic, new CurvatureDescent(CurvatureDescent.Form.EXACT, adaptive, new Smoothness(10, 10, 0.01)));
            assertThat(trace.ending()).isEqualTo("CONVERGED");
            assertThat(trace.last().trainLoss()).isCloseTo(-2.0 / 3, within(1e-4));
            assertThat(trace.products().get(trace.products().size() - 1)).isCloseTo(products, withinPercentage(10));
            // The curvature at the start is -1, which promises 2 / (3 L2^2).
            assertThat(trace.points().get(1).trainLoss()).isLessThan(-2.0 / 300);
            assertThat(trace.points())
                    .extracting(Curve.Point::trainLoss)
                    .isSortedAccordingTo(Comparator.reverseOrder());
        }
    }

    @Test
    void leastSquaresOnW1aHasItsKnownValues() {
        LinearData w1a = LinearData.w1a(Optional.of(RealData.folder()));
        assertThat(w1a.rows())
                .hasSize(2477)
                .filteredOn(row -> row.indices().length == 0)
                .hasSize(207);
        try (Problem<LinearProblem.Rows> problem =
                        new LinearProblem(w1a.rows(), LinearProblem.Fit.SQUARED, 1).create();
                Vector gradient = problem.x().zerosLike()) {
            assertThat(problem.objective().gradient(problem.x(), problem.whole(), gradient))
                    .isEqualTo(0.25);
            assertThat(gradient.norm()).isCloseTo(0.274691, within(1e-6));
            assertThat(run(problem, new AcceleratedDescent(true, new Smoothness(10, 10, 1e-4)))
                            .last()
                            .trainLoss())
                    .isCloseTo(0.233753, within(1e-5));
        }
    }

    @ParameterizedTest
    @EnumSource
    void eachDerivativeIsTheChangeOfTheOneBefore(LinearProblem.Fit fit) {
        try (Problem<LinearProblem.Rows> problem =
                new LinearProblem(LinearProblem.generated(40, 20), fit, 0.3).create()) {
            Vector x = problem.x();
            Vector v = x.zerosLike();
            v.setRandomDirection(2, 1);
            double[][] along = new double[3][];
            for (int side = 0; side < 3; side++) {
                x.setRandomDirection(1, 3);
                x.add((side - 1) * 1e-5, v);
                try (Expansion expansion = problem.objective().expand(x, problem.whole());
                        Vector out = x.zerosLike()) {
                    along[side] = new double[] {expansion.loss(), 0, 0, 0};
                    expansion.gradient(out);
                    along[side][1] = out.dot(v);
                    expansion.hessianTimes(v, out);
                    along[side][2] = out.dot(v);
                    expansion.thirdDerivativeTimes(v, v, out);
                    along[side][3] = out.dot(v);
                }
            }
            for (int order = 1; order <= 3; order++) {
                assertThat(along[1][order]).isCloseTo((along[2][order - 1] - along[0][order - 1]) / 2e-5, within(1e-8));
            }
        }
    }
}
