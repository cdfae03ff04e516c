package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleSupplier;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.BackpropType;
import org.deeplearning4j.nn.conf.WorkspaceMode;
import org.deeplearning4j.nn.conf.constraint.NonNegativeConstraint;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.transferlearning.FineTuneConfiguration;
import org.deeplearning4j.nn.transferlearning.TransferLearning;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.optimize.listeners.CollectScoresListener;
import org.deeplearning4j.parallelism.ParallelWrapper;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.AsyncDataSetIterator;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;

/** The ways in which DL4J's users train. */
class LoopTest {
    private final DataSet data = Nets.data(1, 65);

    private double[] trained(MultiLayerNetwork net, Cubic cubic, DataSetIterator batches) {
        cubic.attach(net);
        net.fit(batches, 3);
        return Nets.weights(net);
    }

    static Stream<Cubic> methods() {
        return Stream.of(new Cubic(), Cubic.paper(0.05, 2));
    }

    @ParameterizedTest
    @MethodSource("methods")
    void workspacesAndAsyncIteratorsChangeNothing(Cubic cubic) {
        double[] plain = trained(
                Nets.regression(Nets.base().trainingWorkspaceMode(WorkspaceMode.NONE)), cubic, Nets.batches(data, 8));
        assertThat(trained(Nets.regression(), cubic, new AsyncDataSetIterator(Nets.batches(data, 8), 2)))
                .containsExactly(plain);
    }

    @ParameterizedTest
    @MethodSource("methods")
    void constraintsHold(Cubic cubic) {
        MultiLayerNetwork net = Nets.regression(Nets.base().constrainWeights(new NonNegativeConstraint()));
        trained(net, cubic, Nets.batches(data, 8));
        assertThat(net.getParam("0_W").minNumber().doubleValue()).isGreaterThanOrEqualTo(0);
        assertThat(net.getParam("0_W").maxNumber().doubleValue()).isPositive();
    }

    @ParameterizedTest
    @MethodSource("methods")
    void transferLearningLeavesAFrozenBaseBitIdenticalUnderL2(Cubic cubic) {
        MultiLayerNetwork base = Nets.regression(Nets.base().l2(0.01));
        trained(base, cubic, Nets.batches(data, 8));
        MultiLayerNetwork net = new TransferLearning.Builder(base)
                .fineTuneConfiguration(new FineTuneConfiguration.Builder()
                        .seed(1)
                        .l2(0.01)
                        .updater(new Adam())
                        .build())
                .setFeatureExtractor(0)
                .nOutReplace(1, Nets.OUTPUTS, WeightInit.XAVIER)
                .build();
        double before = net.score(data);
        trained(net, cubic, Nets.batches(data, 8));
        assertThat(net.getLayer(0).params().toDoubleVector())
                .containsExactly(base.getLayer(0).params().toDoubleVector());
        assertThat(net.score(data)).isLessThan(before / 2);
    }

    @Test
    void aShortBatchIsWeightedByItsSize() {
        MultiLayerNetwork net = Nets.regression(Nets.base().l2(0.1));
        try (Curvature parts = Curvature.of(net, Nets.batches(data, 32))) {
            assertThat(parts.loss()).isCloseTo(net.score(data), within(1e-12));
            INDArray v = Nets.normal(2, net.numParams());
            assertThat(Nets.relativeError(parts.hessianTimes(v), Nets.dl4jProduct(net, data, v)))
                    .isLessThan(1e-6);
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"FLOAT", "DOUBLE"})
    void buffersFollowTheNetworkAndNotTheDefaultType(DataType type) {
        double[] usual = trained(Nets.regression(Nets.base().dataType(type)), new Cubic(), Nets.batches(data, 8));
        MultiLayerNetwork net = Nets.regression(Nets.base().dataType(type));
        Nd4j.setDefaultDataTypes(DataType.DOUBLE, DataType.DOUBLE);
        try {
            assertThat(trained(net, new Cubic(), Nets.batches(data, 8))).containsExactly(usual);
        } finally {
            Nd4j.setDefaultDataTypes(DataType.FLOAT, DataType.FLOAT);
        }
    }

    private static Model truncating(boolean graph, IUpdater updater) {
        MultiLayerNetwork net = Nets.init(Parts.base()
                .updater(updater)
                .list(Parts.lstm().build(), new SimpleRnn.Builder().nOut(3).build(), Parts.steps())
                .setInputType(InputType.recurrent(4))
                .backpropType(BackpropType.TruncatedBPTT)
                .tBPTTLength(8)
                .build());
        if (!graph) {
            return net;
        }
        ComputationGraph converted = net.toComputationGraph();
        converted.getConfiguration().setBackpropType(BackpropType.TruncatedBPTT);
        converted.getConfiguration().setTbpttFwdLength(8);
        converted.getConfiguration().setTbpttBackLength(8);
        return converted;
    }

    @ParameterizedTest
    @CsvSource({"false, FAST", "true, FAST", "false, SAMEDIFF", "false, DIFFERENCES"})
    void everySegmentOfTruncatedBpttStartsFromDl4jsHiddenState(boolean graph, Engine engine) {
        List<List<Double>> scores = new ArrayList<>();
        // Neither moves the weights by much, so both must see the same losses.
        Model ours = truncating(graph, new Adam());
        Model plain = truncating(graph, new Sgd(1e-12));
        List<Double> reported = new ArrayList<>();
        Cubic.builder()
                .paper(1e-12, 1)
                .innerSteps(1)
                .engine(engine)
                .build()
                .attach(ours)
                .addListener(report -> reported.add(report.loss()));
        Model byDefault = truncating(graph, new Adam());
        new Cubic().attach(byDefault);
        for (Model net : List.of(plain, ours, byDefault)) {
            CollectScoresListener listener = new CollectScoresListener(1);
            net.setListeners(listener);
            for (int i = 0; i < (net == byDefault ? 30 : 3); i++) {
                int steps = i % 3 == 0 ? 5 : 10;
                Specimen.fit(
                        net,
                        Parts.pair(
                                Nets.normal(1, 2, 4, steps),
                                Parts.classes(2 * steps)
                                        .reshape(2, steps, 3)
                                        .permute(0, 2, 1)
                                        .dup()));
            }
            scores.add(List.copyOf(listener.getListScore()));
        }
        assertThat(reported)
                .hasSize(5)
                .isEqualTo(scores.get(1))
                .zipSatisfy(
                        scores.get(0), (score, expected) -> assertThat(score).isCloseTo(expected, within(1e-8)));
        assertThat(scores.get(2).get(46)).isLessThan(0.95 * scores.get(0).get(1));
    }

    @Test
    void parallelWrapperIsRefusedByName() {
        MultiLayerNetwork net = Nets.regression();
        double[] before = Nets.weights(net);
        new Cubic().attach(net);
        assertThatThrownBy(() -> new ParallelWrapper.Builder<>(net)
                        .workers(2)
                        .prefetchBuffer(0)
                        .build()
                        .fit(Nets.batches(data, 8)))
                .hasStackTraceContaining("does not support ParallelWrapper");
        assertThat(Nets.weights(net)).containsExactly(before);
    }

    @ParameterizedTest
    @CsvSource({"true, true", "false, true", "true, false"})
    void sameDiffFitTakesCubicSteps(boolean byDefault, boolean exact) {
        SameDiff graph = Nets.graph(exact);
        DoubleSupplier loss =
                () -> graph.outputSingle(Map.of("input", data.getFeatures(), "labels", data.getLabels()), "loss")
                        .getDouble(0);
        double before = loss.getAsDouble();
        List<String> log = Logs.during(() -> {
            (byDefault ? Cubic.builder().prior(false).build() : Cubic.paper(0.2, 1)).attach(graph);
            graph.fit(Nets.batches(data, 13), 12);
        });
        double after = loss.getAsDouble();
        assertThat(after).isLessThan(before / 20);
        assertThat(log).anyMatch(line -> line.contains(exact ? "FAST engine" : "central differences"));
        Cubic.release(graph, new Sgd(1e-9));
        graph.fit(Nets.batches(data, 13), 1);
        assertThat(loss.getAsDouble()).isCloseTo(after, within(1e-8));
    }
}
