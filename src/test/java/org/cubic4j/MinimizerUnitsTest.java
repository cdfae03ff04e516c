package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.function.DoubleFunction;
import java.util.function.DoubleSupplier;
import java.util.stream.DoubleStream;
import org.apache.commons.math3.analysis.differentiation.DerivativeStructure;
import org.cubic4j.core.Minimum;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.factory.Nd4j;

/** Whatever the units and origins of the variables, CONVERGED is said only at the answer. */
class MinimizerUnitsTest {
    private static final Minimizer MINIMIZER = Minimizer.builder().maxSteps(500).build();

    private static Minimum minimize(TestProblem problem, boolean withProducts) {
        return MINIMIZER.minimize(withProducts ? problem : problem.gradientOnly(), problem.start);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void nistsProblemsEndAtTheirCertifiedValuesInAnyUnits(boolean withProducts) throws IOException {
        Random random = new Random(withProducts ? 1 : 2);
        DoubleSupplier power = () -> Math.pow(10, random.nextInt(25) - 12);
        List<TestProblem> unfinished = new ArrayList<>();
        for (NistProblems.Regression nist :
                NistProblems.regressions(RealData.folder().resolve("nist"))) {
            double[] factors =
                    DoubleStream.generate(power).limit(nist.start().length).toArray();
            double height = power.getAsDouble();
            TestProblem problem = nist.problem().rescaled(factors, height);
            Minimum result = minimize(problem, withProducts);
            if (!result.converged()) {
                unfinished.add(problem);
                continue;
            }
            assertThat(result.value() / height).as("%s", problem).matches(nist.problem()::isSolvedBy);
            for (int i = 0; i < factors.length; i++) {
                assertThat(result.point()[i] / factors[i])
                        .as("%s", problem)
                        .isCloseTo(nist.certified()[i], withinPercentage(1e-3));
            }
        }
        assertThat(unfinished).hasSizeLessThanOrEqualTo(1);
    }

    @ParameterizedTest
    @ValueSource(doubles = {1e-15, 1e-9, 1e9})
    void aDecayTimeIsFoundFromAGradientAlone(double unit) {
        Minimum result = minimize(
                TestProblem.squares(
                        "",
                        0,
                        20,
                        (p, i) -> NistProblems.decay(p[0], p[1].reciprocal(), i * unit / 4)
                                .subtract(3 * Math.exp(-i / 8.0)),
                        1,
                        unit),
                false);
        assertThat(result).matches(Minimum::converged);
        assertThat(result.point()[1]).isCloseTo(2 * unit, withinPercentage(1e-7));
    }

    @Test
    void soIsOneOfAGraphWithAnOpThatHasNoRule() {
        SameDiff graph = SameDiff.create();
        SDVariable both = graph.var("both", Nd4j.createFromArray(1.5, 1.5e-12));
        SDVariable scaled = both.div(graph.constant(Nd4j.createFromArray(1, 1e-12)));
        graph.math().square(graph.math().sinh(scaled).sub(Math.sinh(2))).sum("loss");
        Minimum result = MINIMIZER.minimize(graph, "loss");
        assertThat(result).matches(Minimum::converged);
        assertThat(result.point()[1]).isCloseTo(2e-12, withinPercentage(1e-7));
    }

    @ParameterizedTest
    @ValueSource(doubles = {1e-12, 1e-9})
    void aBendThatLongStepsMissIsSeen(double unit) {
        TestProblem problem =
                new TestProblem("", 0, x -> x[0].pow(2).add(x[0].sin().multiply(1.9)), 1);
        TestProblem small = problem.rescaled(new double[] {unit}, 1);
        assertThat(minimize(small, false))
                .matches(Minimum::converged)
                .matches(result -> result.steps() <= minimize(problem, true).steps() + 1);
    }

    /** The residuals of a noisy curve whose x begins at some origin. */
    private static DoubleFunction<BiFunction<DerivativeStructure[], Integer, DerivativeStructure>> curve(String kind) {
        return origin -> (p, i) -> {
            double x = origin + i;
            double noise = Math.sin(i * i) / 10;
            return switch (kind) {
                case "peak" ->
                    NistProblems.decay(p[0], p[1].subtract(x - 11).divide(p[2]).pow(2), 1)
                            .subtract(3 * Math.exp(-Math.pow((i - 11) / 2.0, 2)) + noise);
                case "growth" -> NistProblems.decay(p[0], p[1], -x).subtract(5 * Math.exp(0.01 * i) + noise);
                default -> p[0].add(p[1].multiply(x)).subtract(5 + i / 4.0 + noise);
            };
        };
    }

    @ParameterizedTest
    @CsvSource({
        "peak, 1e9, true",
        "peak, 1e11, true",
        "growth, 200, true",
        "growth, 1990, false",
        "line, 1e7, true",
        "line, 1.7e9, false",
        "line, 1.7e12, false"
    })
    void aFarOriginGivesTheAnswerOrAnotherReason(String kind, double origin, boolean mustConverge) {
        DoubleFunction<double[]> start =
                from -> kind.equals("peak") ? new double[] {2, from + 1, 3} : new double[] {1, 0};
        double optimum = minimize(TestProblem.squares(kind, 0, 21, curve(kind).apply(0), start.apply(0)), true)
                .value();
        TestProblem far = TestProblem.squares(kind, optimum, 21, curve(kind).apply(origin), start.apply(origin));
        // A far origin rounds the residuals.
        double bound = optimum * (1 + 1e-6 + 1e-14 * origin);
        for (boolean withProducts : new boolean[] {true, false}) {
            assertThat(minimize(far, withProducts))
                    .matches(result -> result.converged() ? result.value() < bound : !mustConverge);
        }
    }

    @ParameterizedTest
    @ValueSource(doubles = {1e-12, 1e-7, 1, 1e12})
    void anInflectionAtZeroIsLeftInAnyUnits(double unit) {
        TestProblem problem = new TestProblem(
                        "",
                        -1 / 12.0,
                        x -> x[0].pow(4).divide(4).add(x[0].pow(3).divide(3)),
                        0)
                .rescaled(new double[] {unit}, 1);
        assertThat(minimize(problem, false)).matches(result -> problem.isSolvedBy(result.value()));
    }

    @ParameterizedTest
    @CsvSource({"1e-5, 1e-5", "1, 1e-17", "1e12, 0", "1, 3"})
    void aDifferenceStepFitsTheFunctionWhateverTheVariablesSize(double unit, double at) {
        TestProblem problem = new TestProblem(
                "",
                0,
                x -> x[0].divide(unit).add(x[1]).sin().add(x[0].divide(unit).pow(2)));
        double[] x = {at, 1};
        double[] axis = {1, 0};
        assertThat(problem.gradientOnly().hessianTimes(x, axis)[0])
                .isCloseTo(problem.hessianTimes(x, axis)[0], withinPercentage(1e-3));
    }
}
