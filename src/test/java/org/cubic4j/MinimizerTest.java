package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.commons.math3.analysis.differentiation.DerivativeStructure;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.linear.QRDecomposition;
import org.apache.commons.math3.linear.RealMatrix;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Minimum;
import org.cubic4j.core.SmoothFunction;
import org.cubic4j.core.StopReason;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.autodiff.samediff.SDIndex;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The default algorithm, on published problems and on those that fool a stopping test. */
class MinimizerTest {
    private static final Minimizer MINIMIZER = new Minimizer();

    private static Minimum minimize(Function<DerivativeStructure[], DerivativeStructure> formula, double... start) {
        return MINIMIZER.minimize(new TestProblem("", 0, formula), start);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void nistsCertifiedSumsAreReachedFromBothStarts(boolean withProducts) throws IOException {
        List<TestProblem> problems = NistProblems.read(RealData.folder().resolve("nist"));
        assertThat(problems)
                .hasSize(36)
                .filteredOn(problem -> {
                    Minimum result = MINIMIZER.minimize(withProducts ? problem : problem.gradientOnly(), problem.start);
                    return !(result.converged() && problem.isSolvedBy(result.value()));
                })
                .hasSizeLessThanOrEqualTo(1);
    }

    @ParameterizedTest
    @MethodSource({"org.cubic4j.ClassicProblems#moreGarbowHillstrom", "org.cubic4j.ClassicProblems#saddles"})
    void aClassicProblemIsSolved(TestProblem problem) {
        Minimum result = MINIMIZER.minimize(problem, problem.start);
        assertThat(result).matches(Minimum::converged).matches(found -> problem.isSolvedBy(found.value()));
        assertThat(problem.value(result.point())).isEqualTo(result.value());
    }

    @ParameterizedTest
    @CsvSource({"1e-30, 1", "1e30, 1", "1, 1e-9", "1, 1e9"})
    void theUnitsOfTheFunctionAndOfAVariableDoNotMatter(double height, double unit) {
        Minimum result = minimize(
                x -> x[1].subtract(x[0].divide(unit).pow(2))
                        .pow(2)
                        .multiply(100)
                        .add(x[0].divide(unit).subtract(1).pow(2))
                        .add(1)
                        .multiply(height),
                -1.2 * unit,
                1);
        assertThat(result.converged()).isTrue();
        assertThat(result.point()[0] / unit).isCloseTo(1, within(1e-6));
    }

    @Test
    void aSaddleWhoseValueIsZeroDoesNotSlowItDown() {
        assertThat(MINIMIZER.minimize(ClassicProblems.doubleWell(), 0, 1).steps())
                .isLessThan(25);
    }

    @Test
    void aTrialPointOutsideTheDomainIsRefused() {
        Minimum result = minimize(x -> x[0].subtract(x[0].log()), 1000);
        assertThat(result.converged()).isTrue();
        assertThat(result.point()[0]).isCloseTo(1, within(1e-7));
    }

    @Test
    void whereThereIsNoSmoothMinimumItSaysSo() {
        assertThat(minimize(x -> x[0].subtract(0.3).abs(), 2).stopReason()).isEqualTo(StopReason.STALLED);
        assertThat(minimize(x -> x[0].sqrt(), 2).converged()).isFalse();
        assertThat(minimize(x -> x[0].add(x[1].multiply(x[1])), 0, 1).converged())
                .isFalse();
        assertThat(minimize(x -> x[0].multiply(x[0]).negate(), 0).converged()).isFalse();
        assertThat(minimize(x -> x[0].reciprocal().add(1), 1).converged()).isFalse();
        TestProblem rosenbrock = ClassicProblems.rosenbrock();
        assertThat(Minimizer.builder()
                        .maxSteps(3)
                        .build()
                        .minimize(rosenbrock, -1.2, 1)
                        .stopReason())
                .isEqualTo(StopReason.STEP_LIMIT);
        assertThat(Minimizer.builder()
                        .maxOracleCalls(9)
                        .build()
                        .minimize(rosenbrock, -1.2, 1)
                        .stopReason())
                .isEqualTo(StopReason.ORACLE_LIMIT);
    }

    @Test
    void flatMinimaConverge() {
        assertThat(minimize(x -> x[0].createConstant(3), 1, 0).converged()).isTrue();
        assertThat(minimize(x -> x[0].pow(4).add(1), 1, 5))
                .matches(Minimum::converged)
                .matches(result -> result.value() < 1 + 1e-14);
        assertThat(minimize(
                                x -> x[0].multiply(x[1])
                                        .subtract(2)
                                        .pow(2)
                                        .add(x[0].multiply(x[1]).subtract(3).pow(2)),
                                5,
                                0.1)
                        .converged())
                .isTrue();
    }

    @Test
    void manyCopiesOfAProblemTakeAboutAsManyStepsAsOne() {
        SameDiff graph = SameDiff.create();
        SDVariable all = graph.var("all", Nd4j.tile(Nd4j.createFromArray(-1.2, 1), 200));
        SDVariable x = all.get(SDIndex.interval(0, 2, 400));
        graph.sum(
                "loss",
                graph.math()
                        .square(all.get(SDIndex.interval(1, 2, 400)).sub(x.mul(x)))
                        .mul(100.0)
                        .add(graph.math().square(x.rsub(1.0))));
        assertThat(MINIMIZER.minimize(graph, "loss"))
                .matches(result -> result.converged() && result.value() < 1e-20 && result.steps() < 45);
    }

    /** Double wells of widths from 0.001 to 1000. Some of the few start at a saddle, the many near their minimum. */
    @ParameterizedTest
    @ValueSource(ints = {300, 300_000})
    void manyVariablesNeedOnlyLinearMemory(int size) {
        double[] width = IntStream.range(0, size)
                .mapToDouble(i -> Math.pow(10, i % 7 - 3))
                .toArray();
        Minimum result = MINIMIZER.minimize(
                new SmoothFunction() {
                    @Override
                    public double value(double[] x) {
                        return IntStream.range(0, size)
                                .mapToDouble(i -> x[i] / width[i])
                                .map(u -> (u * u - 1) * (u * u - 1))
                                .sum();
                    }

                    @Override
                    public double[] gradient(double[] x) {
                        return IntStream.range(0, size)
                                .mapToDouble(i ->
                                        4 * x[i] * (x[i] * x[i] / (width[i] * width[i]) - 1) / (width[i] * width[i]))
                                .toArray();
                    }

                    @Override
                    public double[] hessianTimes(double[] x, double[] v) {
                        return IntStream.range(0, size)
                                .mapToDouble(i -> 4
                                        * v[i]
                                        * (3 * x[i] * x[i] / (width[i] * width[i]) - 1)
                                        / (width[i] * width[i]))
                                .toArray();
                    }
                },
                IntStream.range(0, size)
                        .mapToDouble(i -> width[i] * (size > 1000 ? 1.01 : i % 100 == 0 ? 0 : 2))
                        .toArray());
        assertThat(result).matches(Minimum::converged);
        assertThat(result.value()).isLessThan(1e-15);
    }

    @ParameterizedTest
    @CsvSource({"DOUBLE, exact", "FLOAT, exact", "DOUBLE, power", "DOUBLE, sinh", "DOUBLE, mask"})
    void aGraphIsLeftAtTheAnswerWhateverItsOps(DataType type, String kind) {
        SameDiff graph = SameDiff.create();
        SDVariable w = graph.var("w", Nd4j.createFromArray(2.0, -1).castTo(type));
        SDVariable target = graph.placeHolder("target", type, 2);
        SDVariable model =
                switch (kind) {
                    case "exact" -> graph.math().exp(w);
                    case "power" -> graph.math().pow(graph.constant(Nd4j.createFromArray(Math.E, Math.E)), w);
                    case "sinh" -> graph.math().sinh(w).add(graph.math().cosh(w));
                    default -> graph.math().exp(w).add(w.gt(1.9).castTo(type).mul(w.sub(1.9)));
                };
        graph.math().square(model.sub(target)).sum("loss");
        Minimum result = MINIMIZER.minimize(
                graph, "loss", Map.of("target", Nd4j.createFromArray(0.5, 3).castTo(type)));
        assertThat(result).matches(Minimum::converged);
        assertThat(w.getArr().toDoubleVector())
                .containsExactly(
                        new double[] {Math.log(0.5), Math.log(3)}, within(type == DataType.FLOAT ? 1e-5 : 1e-9));
        assertThat(graph.getLossVariables()).isEmpty();
    }

    @Test
    void aNetworkOfZerosEndsAtTheLeastSquaresFit() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.dense(4, 3, Activation.IDENTITY).build(),
                Nets.output(3, Activation.IDENTITY, LossFunction.MSE).build());
        net.params().assign(0);
        DataSet data = Nets.data(1, 30);
        RealMatrix design =
                MatrixUtils.createRealMatrix(Nd4j.hstack(data.getFeatures(), Nd4j.ones(DataType.DOUBLE, 30, 1))
                        .toDoubleMatrix());
        RealMatrix labels = MatrixUtils.createRealMatrix(data.getLabels().toDoubleMatrix());
        double residual = design.multiply(
                        new QRDecomposition(design).getSolver().solve(labels))
                .subtract(labels)
                .getFrobeniusNorm();
        Minimum result = MINIMIZER.minimize(net, Nets.batches(data, 8));
        assertThat(result).matches(Minimum::converged);
        assertThat(net.score(data))
                .isCloseTo(residual * residual / 90, withinPercentage(1e-7))
                .isCloseTo(result.value(), withinPercentage(1e-9));
    }

    @Test
    void badInputIsNamedAndAFailureLeavesTheModelAsItWas() {
        assertThatThrownBy(() -> minimize(x -> x[0].log(), -1)).hasMessageContaining("not finite at the start");
        assertThatThrownBy(() -> minimize(x -> x[0])).hasMessageContaining("at least one variable");
        assertThatThrownBy(() -> MINIMIZER.minimize(SameDiff.create(), "loss"))
                .hasMessageContaining("no variable named 'loss'");
        assertThatThrownBy(() -> Minimizer.builder().algorithm(Algorithm.NCG).build())
                .hasMessageContaining("NCG needs Lipschitz constants");
        assertThatThrownBy(() -> Minimizer.builder().batchSizes(3, 3).build())
                .hasMessageContaining("ARC has no use for batchSizes");
        MultiLayerNetwork net = (MultiLayerNetwork) Zoo.named("batch norm").create();
        double[] before = Nets.weights(net);
        Minimizer failing = Minimizer.builder()
                .listener(report -> assertThat(report.step()).isLessThan(3))
                .build();
        assertThatThrownBy(() -> failing.minimize(net, Nets.batches(Nets.data(1, 20), 10)))
                .isInstanceOf(AssertionError.class);
        assertThat(Nets.weights(net)).containsExactly(before);
    }
}
