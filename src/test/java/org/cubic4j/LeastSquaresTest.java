package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.DoubleFunction;
import java.util.function.DoubleSupplier;
import java.util.function.Function;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.commons.math3.dfp.Dfp;
import org.apache.commons.math3.dfp.DfpField;
import org.apache.commons.math3.stat.regression.SimpleRegression;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.LeastSquaresFit;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LeastSquaresTest {
    private static final Minimizer MINIMIZER = new Minimizer();
    private static final DfpField DIGITS = new DfpField(40);
    private static final int POINTS = 21;

    private static Function<double[], double[]> over(ToDoubleBiFunction<double[], Integer> residual) {
        return p -> IntStream.range(0, POINTS)
                .mapToDouble(i -> residual.applyAsDouble(p, i))
                .toArray();
    }

    private static double noise(int i) {
        return Math.sin(i * i) / 10;
    }

    private static double line(int i) {
        return 5 + i / 4.0 + noise(i);
    }

    private static SimpleRegression exactLine() {
        SimpleRegression exact = new SimpleRegression();
        IntStream.range(0, POINTS).forEach(i -> exact.addData(i, line(i)));
        return exact;
    }

    @ParameterizedTest
    @ValueSource(strings = {"residuals", "jacobian", "rescaled"})
    void nistsParametersAndDeviationsAreReachedFromBothStarts(String given) throws IOException {
        Random random = new Random(1);
        DoubleSupplier power = () -> given.equals("rescaled") ? Math.pow(10, random.nextInt(25) - 12) : 1;
        List<NistProblems.Regression> all =
                NistProblems.regressions(RealData.folder().resolve("nist"));
        long evaluations = 0;
        for (NistProblems.Regression nist : all) {
            double[] units =
                    DoubleStream.generate(power).limit(nist.start().length).toArray();
            double height = power.getAsDouble();
            // Doubles cannot hold Lanczos1's data closely enough: see the next test.
            Function<double[], double[]> residuals = nist.model().equals("Lanczos1")
                    ? lanczos(nist, value -> DIGITS.newDfp(Double.toString(value)))
                    : nist::residuals;
            LeastSquaresFit fit = given.equals("jacobian")
                    ? MINIMIZER.leastSquares(residuals, nist::jacobian, nist.start())
                    : MINIMIZER.leastSquares(
                            p -> MathArrays.scale(height, residuals.apply(MathArrays.ebeDivide(p, units))),
                            MathArrays.ebeMultiply(nist.start(), units));
            assertThat(fit).as("%s", nist).matches(LeastSquaresFit::converged);
            assertThat(MathArrays.ebeDivide(fit.point(), units)).as("%s", nist).matches(nist::isSolvedBy);
            for (int i = 0; i < units.length; i++) {
                assertThat(fit.standardErrors()[i] / units[i])
                        .as("%s", nist)
                        .isCloseTo(nist.deviations()[i], withinPercentage(0.01));
            }
            evaluations += fit.functionValues();
        }
        assertThat(all).hasSize(36);
        assertThat(evaluations).isLessThan(7000);
    }

    @Test
    void roundingLanczos1sDataToDoublesCostsTheFourthDigitOfItsDeviations() throws IOException {
        List<NistProblems.Regression> starts = NistProblems.regressions(
                        RealData.folder().resolve("nist"))
                .stream()
                .filter(nist -> nist.model().equals("Lanczos1"))
                .toList();
        assertThat(starts).hasSize(2);
        for (NistProblems.Regression nist : starts) {
            // Even exact arithmetic on the rounded data ends at another sum of squares than the certified one.
            LeastSquaresFit exact = MINIMIZER.leastSquares(lanczos(nist, DIGITS::newDfp), nist.start());
            LeastSquaresFit plain = MINIMIZER.leastSquares(nist::residuals, nist.start());
            assertThat(plain).matches(LeastSquaresFit::converged);
            assertThat(plain.point()).matches(nist::isSolvedBy);
            for (int i = 0; i < nist.start().length; i++) {
                assertThat(1 - exact.standardErrors()[i] / nist.deviations()[i]).isBetween(4e-4, 5e-4);
                assertThat(plain.standardErrors()[i]).isCloseTo(nist.deviations()[i], withinPercentage(0.5));
            }
        }
    }

    /** Works Lanczos's residuals out to 40 digits, and rounds only the results. */
    private static Function<double[], double[]> lanczos(NistProblems.Regression nist, DoubleFunction<Dfp> datum) {
        return p -> nist.rows().stream()
                .mapToDouble(row -> IntStream.of(0, 2, 4)
                        .mapToObj(i -> datum.apply(row[1])
                                .multiply(DIGITS.newDfp(-p[i + 1]))
                                .exp()
                                .multiply(DIGITS.newDfp(p[i])))
                        .reduce(datum.apply(row[0]).negate(), Dfp::add)
                        .toDouble())
                .toArray();
    }

    @Test
    void aLineHasTheTextbooksCovariance() {
        SimpleRegression exact = exactLine();
        LeastSquaresFit fit = MINIMIZER.leastSquares(over((p, i) -> p[0] + p[1] * i - line(i)), 0, 0);
        assertThat(fit.point()).containsExactly(new double[] {exact.getIntercept(), exact.getSlope()}, within(1e-9));
        assertThat(fit.value()).isCloseTo(exact.getSumSquaredErrors(), within(1e-12));
        assertThat(fit.standardErrors())
                .containsExactly(new double[] {exact.getInterceptStdErr(), exact.getSlopeStdErr()}, within(1e-9));
        assertThat(fit.covariance()[0][1]).isCloseTo(-10 * Math.pow(exact.getSlopeStdErr(), 2), within(1e-11));
        assertThat(fit.degreesOfFreedom()).isEqualTo(POINTS - 2);
        assertThat(fit.undetermined()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 1})
    void parametersThatTheDataDoesNotDetermineAreNamedAndTheOthersKeepTheirErrors(double start) {
        SimpleRegression exact = exactLine();
        LeastSquaresFit fit =
                MINIMIZER.leastSquares(over((p, i) -> p[0] + p[1] * p[2] * i - line(i)), start, start, start, start);
        assertThat(fit).matches(LeastSquaresFit::converged).asString().contains("[1, 2, 3]");
        assertThat(fit.undetermined()).containsExactly(1, 2, 3);
        assertThat(fit.point()[1] * fit.point()[2]).isCloseTo(exact.getSlope(), within(1e-8));
        assertThat(fit.standardErrors()[0]).isCloseTo(exact.getInterceptStdErr(), within(1e-8));
        assertThat(fit.standardErrors()[1]).isInfinite();
    }

    @ParameterizedTest
    @ValueSource(doubles = {-3, 3})
    void aSaddleIsLeftWhicheverSignLeadsDown(double product) {
        assertThat(MINIMIZER
                        .leastSquares(p -> new double[] {p[0] * p[1] - product}, 0, 0)
                        .value())
                .isLessThan(1e-25);
    }

    @Test
    void fewerResidualsThanParametersAreFittedWithoutErrors() {
        LeastSquaresFit fit = MINIMIZER.leastSquares(p -> new double[] {p[0] - 2, p[1] + p[2] - 7}, 1, 1, 1);
        assertThat(fit).matches(LeastSquaresFit::converged).asString().contains("too few");
        assertThat(fit.value()).isLessThan(1e-25);
        assertThat(fit.undetermined()).containsExactly(1, 2);
        assertThat(fit.standardErrors()[0]).isNaN();
    }

    @ParameterizedTest
    @ValueSource(doubles = {1e-9, 1, 1e9})
    void aRateIsFoundFromZeroInAnyUnitsEvenWithoutNoise(double unit) {
        LeastSquaresFit fit = MINIMIZER.leastSquares(
                over((p, i) -> p[0] * Math.exp(-p[1] / unit * i) + p[2] - 3 * Math.exp(-i / 8.0)), 1, 0, 0);
        assertThat(fit).matches(LeastSquaresFit::converged);
        assertThat(fit.point()[1]).isCloseTo(unit / 8, withinPercentage(1e-7));
    }

    @ParameterizedTest
    @ValueSource(doubles = {1e6, 1e9, 1e11})
    void aNarrowPeakFarFromZeroFitsAsOneAtZero(double origin) {
        Function<Double, LeastSquaresFit> from = shift -> MINIMIZER.leastSquares(
                over((p, i) -> p[0] * Math.exp(-Math.pow((shift + i - p[1]) / p[2], 2))
                        - 3 * Math.exp(-Math.pow((i - 10) / 2.0, 2))
                        - noise(i)),
                2,
                shift + 11,
                3);
        LeastSquaresFit near = from.apply(0.0);
        LeastSquaresFit far = from.apply(origin);
        assertThat(far).matches(LeastSquaresFit::converged);
        assertThat(far.value()).isCloseTo(near.value(), withinPercentage(1e-4));
        assertThat(far.standardErrors()).containsExactly(near.standardErrors(), within(1e-5));
    }

    @Test
    void growthOverCalendarYearsIsFitted() {
        Function<Integer, LeastSquaresFit> from = year -> MINIMIZER.leastSquares(
                over((p, i) -> p[0] * Math.exp(p[1] * (year + i)) - 5 * Math.exp(0.03 * i) - noise(i)), 1, 0);
        LeastSquaresFit far = from.apply(1990);
        assertThat(far).matches(LeastSquaresFit::converged);
        assertThat(far.point()[1]).isCloseTo(from.apply(0).point()[1], withinPercentage(1e-4));
    }

    @ParameterizedTest
    @ValueSource(doubles = {1e7, 1.7e9, 1.7e12})
    void aLineOverTimestampsGivesTheAnswerOrAnotherReason(double origin) {
        double bound = exactLine().getSumSquaredErrors() * (1 + 1e-6 + 1e-13 * origin);
        assertThat(MINIMIZER.leastSquares(over((p, i) -> p[0] + p[1] * (origin + i) - line(i)), 0, 0))
                .matches(fit -> fit.converged() ? fit.value() < bound : origin > 1e7);
    }

    @Test
    void nanIsRefusedAtATrialPointAndNamedAtTheStart() {
        Function<double[], double[]> logarithm = p -> new double[] {1, Math.log(p[0]) + 20};
        assertThat(MINIMIZER.leastSquares(logarithm, 1000).point()[0]).isCloseTo(Math.exp(-20), withinPercentage(1e-4));
        assertThatThrownBy(() -> MINIMIZER.leastSquares(logarithm, -1)).hasMessageContaining("Residual 1 is NaN");
        assertThat(MINIMIZER
                        .leastSquares(logarithm, p -> new double[][] {{0}, {Double.NaN}}, 1)
                        .stopReason())
                .isEqualTo(StopReason.NOT_FINITE);
    }

    @Test
    void whereThereIsNoSmoothMinimumOrTheJacobianIsWrongItSaysSo() {
        assertThat(MINIMIZER
                        .leastSquares(p -> new double[] {Math.sqrt(p[0]) + 1}, 2)
                        .converged())
                .isFalse();
        assertThat(MINIMIZER
                        .leastSquares(p -> new double[] {p[0] - 3}, p -> new double[][] {{-1}}, 1)
                        .stopReason())
                .isEqualTo(StopReason.STALLED);
    }

    @Test
    void aMinimumWhereTheJacobianVanishesIsStillOne() {
        LeastSquaresFit fit = MINIMIZER.leastSquares(p -> new double[] {p[0] * p[0] + 1, p[1] - 2, p[1] - 3}, 2, 1);
        assertThat(fit.value()).isCloseTo(1.5, within(1e-6));
    }

    @Test
    void settingsAreHonouredOrRefused() {
        Function<double[], double[]> rosenbrock = p -> new double[] {10 * (p[1] - p[0] * p[0]), 1 - p[0]};
        List<StepReport> reports = new ArrayList<>();
        assertThat(Minimizer.builder()
                        .maxSteps(2)
                        .listener(reports::add)
                        .build()
                        .leastSquares(rosenbrock, -1.2, 1)
                        .stopReason())
                .isEqualTo(StopReason.STEP_LIMIT);
        assertThat(reports).extracting(StepReport::step).containsExactly(1L, 2L);
        assertThat(Minimizer.builder()
                        .maxOracleCalls(5)
                        .build()
                        .leastSquares(rosenbrock, -1.2, 1)
                        .stopReason())
                .isEqualTo(StopReason.ORACLE_LIMIT);
        assertThatThrownBy(() -> Minimizer.builder()
                        .algorithm(Algorithm.SUBSAMPLED_ARC)
                        .build()
                        .leastSquares(rosenbrock, 0, 0))
                .hasMessageContaining("its own algorithm");
        assertThatThrownBy(() -> MINIMIZER.leastSquares(rosenbrock, p -> new double[1][2], 0, 0))
                .hasMessageContaining("must have 2 rows");
        assertThatThrownBy(() -> MINIMIZER.leastSquares(p -> new double[p[0] == 0 ? 2 : 3], 0))
                .hasMessageContaining("2 residuals each time");
    }
}
