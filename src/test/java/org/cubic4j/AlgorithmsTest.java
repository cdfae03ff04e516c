package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.cubic4j.core.Algorithm;
import org.cubic4j.core.Minimum;
import org.cubic4j.core.SmoothFunction;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Every algorithm on a function, a graph and a network, and those that are drop-ins. */
class AlgorithmsTest {
    private static final Set<Algorithm> BASELINES = Set.of(Algorithm.SGD, Algorithm.ADAGRAD);

    private static Minimizer.Builder builder(Algorithm algorithm) {
        Minimizer.Builder builder = Minimizer.builder().algorithm(algorithm);
        if (algorithm.compareTo(Algorithm.STOCHASTIC_TENSOR) > 0) {
            builder.lipschitz(4, 8);
        }
        return BASELINES.contains(algorithm) ? builder.maxSteps(300) : builder.tolerance(1e-3);
    }

    @ParameterizedTest
    @EnumSource
    void allButTheBaselinesLeaveAFunctionsSaddleAndConverge(Algorithm algorithm) {
        Minimum result = builder(algorithm).build().minimize(ClassicProblems.doubleWell(), 0, 1);
        boolean baseline = BASELINES.contains(algorithm);
        assertThat(result.stopReason()).isEqualTo(baseline ? StopReason.STEP_LIMIT : StopReason.CONVERGED);
        assertThat(result.value()).isCloseTo(baseline ? 0 : -0.25, within(1e-5));
    }

    @ParameterizedTest
    @EnumSource(names = {"ARC", "NATASHA_2"})
    void functionValuesAreTheCallsOfValue(Algorithm algorithm) {
        SmoothFunction well = ClassicProblems.doubleWell();
        long[] calls = {0};
        SmoothFunction counted = new SmoothFunction() {
            @Override
            public double value(double[] x) {
                calls[0]++;
                return well.value(x);
            }

            @Override
            public double[] gradient(double[] x) {
                return well.gradient(x);
            }
        };
        assertThat(builder(algorithm)
                        .maxSteps(3)
                        .build()
                        .minimize(counted, 0, 1)
                        .functionValues())
                .isPositive()
                .isEqualTo(calls[0] - 2);
    }

    @ParameterizedTest
    @EnumSource
    void aStepIsAcceptedIfAndOnlyIfItMoves(Algorithm algorithm) {
        List<StepReport> reports = new ArrayList<>();
        double[] end = builder(algorithm)
                .maxSteps(1)
                .listener(reports::add)
                .build()
                .minimize(ClassicProblems.doubleWell(), 1.0001, 1e-4)
                .point();
        assertThat(reports.get(0).accepted() && reports.get(0).stepLength() > 0)
                .isEqualTo(end[0] != 1.0001 || end[1] != 1e-4);
    }

    @ParameterizedTest
    @EnumSource
    void eachLowersAGraphAndANetwork(Algorithm algorithm) {
        DataSet data = Nets.data(1, 200);
        Minimizer.Builder builder = builder(algorithm).maxSteps(algorithm == Algorithm.SVRG_OJA ? 9 : 3);
        if (algorithm == Algorithm.STOCHASTIC_CUBIC) {
            builder.subsolver(Cubic.lanczosSubsolver());
        }
        SameDiff graph = SameDiff.create();
        graph.math().square(graph.var("w", Nd4j.createFromArray(1.0, -1))).sum("loss");
        assertThat(builder.build().minimize(graph, "loss").value())
                .isLessThan(2)
                .isCloseTo(graph.getVariable("loss").eval().getDouble(0), within(1e-12));
        MultiLayerNetwork net = Nets.regression();
        double before = net.score(data);
        assertThat(builder.build().minimize(net, Nets.batches(data, 64)).value())
                .isLessThan(before)
                .isCloseTo(net.score(data), within(1e-12));
    }

    @ParameterizedTest
    @EnumSource(names = {"SUBSAMPLED_ARC", "STOCHASTIC_TENSOR", "S_ADA_NCG"})
    void aStopOnSamplesIsConfirmedOnAllTheData(Algorithm algorithm) {
        MultiLayerNetwork net = Nets.of(
                Nets.base().l2(0.1),
                Nets.output(4, Activation.SOFTMAX, LossFunction.MCXENT).build());
        Minimum result = builder(algorithm)
                .tolerance(0.02)
                .maxSteps(200)
                .build()
                .minimize(net, Nets.batches(Nets.data(1, 400), 150));
        assertThat(result).matches(Minimum::converged);
        assertThat(Nets.dl4jGradient(net, net.params(), Nets.data(1, 400))
                        .norm2Number()
                        .doubleValue())
                .isLessThan(0.04)
                .isCloseTo(result.gradientNorm(), within(1e-9));
    }

    @Test
    void constantsThatAreTooSmallEndWithAReasonAndAFinitePoint() {
        Minimum result = Minimizer.builder()
                .algorithm(Algorithm.NCG)
                .lipschitz(1e-3, 1)
                .build()
                .minimize(ClassicProblems.doubleWell(), 3, 3);
        assertThat(result.stopReason()).isEqualTo(StopReason.NOT_FINITE);
        assertThat(result.point()).containsExactly(3, 3);
    }

    static Stream<Cubic.Builder> dropIns() {
        return Stream.of(
                Cubic.builder().paper(Cubic.denseSubsolver(), 10),
                Cubic.builder().paper(Cubic.lanczosSubsolver(), 10).innerSteps(5),
                Cubic.builder().algorithm(Algorithm.S_ADA_NCG, 4, 8).tolerance(0.01),
                Cubic.builder().algorithm(Algorithm.S_NCG, 4, 8).tolerance(0.01));
    }

    @ParameterizedTest
    @MethodSource("dropIns")
    void aDropInTrainsAndResumes(Cubic.Builder builder) throws IOException {
        MultiLayerNetwork net = Nets.regression();
        DataSet data = Nets.data(1, 120);
        double before = net.score(data);
        builder.hessianBatchSize(40).build().attach(net);
        net.fit(Nets.batches(data, 30), 3);
        ByteArrayOutputStream zip = new ByteArrayOutputStream();
        ModelSerializer.writeModel(net, zip, true);
        MultiLayerNetwork restored =
                ModelSerializer.restoreMultiLayerNetwork(new ByteArrayInputStream(zip.toByteArray()));
        Cubic.resume(restored);
        List.of(net, restored).forEach(each -> each.fit(Nets.batches(data, 30), 3));
        assertThat(Nets.weights(restored)).containsExactly(Nets.weights(net));
        assertThat(net.score(data)).isLessThan(before / 4);
    }

    @Test
    void whatIsNoDropInIsRefusedWithTheWayOut() {
        assertThatThrownBy(() -> Cubic.builder().algorithm(Algorithm.NATASHA_2, 1, 1))
                .hasMessageContaining("Minimizer");
        MultiLayerNetwork wide = Nets.of(
                Nets.base(),
                Nets.output(400, Activation.IDENTITY, LossFunction.MSE).build());
        assertThatThrownBy(() ->
                        Cubic.builder().paper(Cubic.denseSubsolver(), 1).build().attach(wide))
                .hasMessageContaining("lanczosSubsolver");
    }
}
