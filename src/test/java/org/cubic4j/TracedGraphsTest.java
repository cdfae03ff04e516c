package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.DoubleBinaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.derivative.samediff.GraphVariables;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.dl4j.samediff.TrainingGraph;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.samediff.SDLayerParams;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.autodiff.loss.LossReduce;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Conv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.PaddingMode;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Pooling2DConfig;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;

/** SameDiff graphs and layers on the fast engine, against SameDiff's own loss and central differences of it. */
@ExtendWith(DefaultToDouble.class)
class TracedGraphsTest {
    private static final int ROWS = 6;
    private static final int CLASSES = 3;
    private static final double STEP = 1e-5;

    private record Graph(String name, long[] shape, BiFunction<SDVariable, SDVariable, SDVariable> loss) {
        SameDiff create() {
            SameDiff graph = SameDiff.create();
            long[] any = shape.clone();
            any[0] = -1;
            graph.setLossVariables(loss.apply(
                    graph.placeHolder("in", DataType.DOUBLE, any),
                    graph.placeHolder("y", DataType.DOUBLE, -1, CLASSES)));
            graph.setTrainingConfig(TrainingConfig.builder()
                    .updater(new Sgd())
                    .dataSetFeatureMapping("in")
                    .dataSetLabelMapping("y")
                    .build());
            return graph;
        }

        DataSet data() {
            return new DataSet(Nets.normal(1, shape), Parts.classes(ROWS));
        }

        @Override
        public String toString() {
            return name;
        }
    }

    private static SDVariable weights(SDVariable beside, long... shape) {
        SameDiff graph = beside.getSameDiff();
        int count = graph.variables().size();
        return graph.var("v" + (99 - count), Nets.normal(count, shape).mul(0.4));
    }

    private static SDVariable dense(SDVariable in, int inputs, int outputs) {
        return in.mmul(weights(in, inputs, outputs)).add(weights(in, 1, outputs));
    }

    private static Graph flat(String name, BiFunction<SDVariable, SDVariable, SDVariable> ofLogits) {
        return new Graph(
                name,
                new long[] {ROWS, 4},
                (in, y) -> ofLogits.apply(dense(in.getSameDiff().math().tanh(dense(in, 4, 5)), 5, CLASSES), y));
    }

    private static Graph image(boolean last) {
        return new Graph(
                "convolution, channels last: " + last,
                last ? new long[] {ROWS, 6, 7, 2} : new long[] {ROWS, 2, 6, 7},
                (in, y) -> {
                    SameDiff graph = in.getSameDiff();
                    Conv2DConfig kernel = Conv2DConfig.builder()
                            .kH(3)
                            .kW(2)
                            .paddingMode(PaddingMode.SAME)
                            .dataFormat(last ? "NHWC" : "NCHW")
                            .build();
                    SDVariable first = graph.cnn().conv2d(in, weights(in, 3, 2, 2, 3), weights(in, 3), kernel);
                    SDVariable pooled = graph.cnn()
                            .maxPooling2d(
                                    graph.nn().elu(first),
                                    Pooling2DConfig.builder()
                                            .kH(2)
                                            .kW(2)
                                            .sH(2)
                                            .sW(2)
                                            .isNHWC(last)
                                            .build());
                    SDVariable second = graph.nn()
                            .biasAdd(
                                    graph.cnn().conv2d(pooled, weights(in, 3, 2, 3, 2), kernel), weights(in, 2), !last);
                    SDVariable means = graph.cnn()
                            .avgPooling2d(
                                    second,
                                    Pooling2DConfig.builder()
                                            .kH(2)
                                            .kW(2)
                                            .sH(1)
                                            .sW(1)
                                            .isNHWC(last)
                                            .build());
                    return graph.loss().softmaxCrossEntropy(y, dense(means.reshape(-1, 8), 8, CLASSES), null);
                });
    }

    static Stream<Graph> graphs() {
        return Stream.of(
                flat("squares", (z, y) -> z.squaredDifference(y).mean()),
                flat(
                        "summed squares",
                        (z, y) -> y.getSameDiff().math().square(y.sub(z)).sum().mul(0.5)),
                flat("mean squared error", (z, y) -> y.getSameDiff().loss().meanSquaredError(y, z, null)),
                flat(
                        "smoothed softmax",
                        (z, y) -> y.getSameDiff().loss().softmaxCrossEntropy(y, z, null, LossReduce.SUM, 0.1)),
                flat(
                        "sigmoid",
                        (z, y) ->
                                y.getSameDiff().loss().sigmoidCrossEntropy(y, z, null, LossReduce.MEAN_BY_WEIGHT, 0.2)),
                flat(
                        "log loss",
                        (z, y) -> y.getSameDiff()
                                .loss()
                                .logLoss(y, y.getSameDiff().nn().softmax(z))),
                image(false),
                image(true),
                new Graph("branches", new long[] {ROWS, 3, 4}, (in, y) -> {
                    SameDiff graph = in.getSameDiff();
                    SDVariable steps = graph.nn()
                            .softplus(
                                    in.permute(0, 2, 1).mul(weights(in, 3)).sub(graph.constant(Nets.normal(2, 4, 1))));
                    SDVariable joined = graph.concat(
                            1, steps.mean(1), graph.nn().sigmoid(steps).sum(2).rsub(1));
                    SDVariable hidden = graph.nn().linear(joined, weights(in, 7, 4), weights(in, 4));
                    return graph.mmul(hidden.mul(hidden), weights(in, CLASSES, 4), false, true, false)
                            .squaredDifference(y)
                            .mean();
                }));
    }

    @ParameterizedTest
    @MethodSource("graphs")
    void theLossGradientAndProductAreSameDiffs(Graph specimen) {
        SameDiff graph = specimen.create();
        DataSet data = specimen.data();
        TrainingGraph traced =
                new TrainingGraph(graph, Map.of("in", BatchLayout.features(0), "y", BatchLayout.labels(0)));
        GraphVariables variables = GraphVariables.of(graph).inOrder(traced.order());
        Batch batch = Batch.of(new TreeMap<>(
                Map.of(BatchLayout.features(0), data.getFeatures(), BatchLayout.labels(0), data.getLabels())));
        try (HostDevice device = Devices.host(DataType.DOUBLE);
                Vector x = variables.copy(device);
                Objective<Batch> objective = new FastObjective(traced, x, 0);
                Expansion expansion = objective.expand(x, batch)) {
            Vector u = device.wrap(Nets.normal(3, x.length()));
            Vector v = device.wrap(Nets.normal(4, x.length()));
            DoubleBinaryOperator loss = (alongU, alongV) -> {
                Vector point = x.copy();
                point.add(alongU * STEP, u);
                point.add(alongV * STEP, v);
                variables.write(point);
                return graph.outputSingle(
                                Map.of("in", data.getFeatures(), "y", data.getLabels()),
                                graph.getLossVariables().get(0))
                        .getDouble(0);
            };
            Vector ours = x.zerosLike();

            assertThat(expansion.loss()).isCloseTo(loss.applyAsDouble(0, 0), within(1e-6));
            expansion.gradient(ours);
            assertThat(ours.dot(u))
                    .isCloseTo(
                            (loss.applyAsDouble(1, 0) - loss.applyAsDouble(-1, 0)) / (2 * STEP),
                            withinPercentage(1e-3));
            expansion.hessianTimes(v, ours);
            double twist = loss.applyAsDouble(1, 1)
                    - loss.applyAsDouble(1, -1)
                    - loss.applyAsDouble(-1, 1)
                    + loss.applyAsDouble(-1, -1);
            assertThat(ours.dot(u)).isCloseTo(twist / (4 * STEP * STEP), withinPercentage(1e-2));
        }
    }

    @ParameterizedTest
    @MethodSource("graphs")
    void fitTakesTheFastEngine(Graph specimen) {
        SameDiff graph = specimen.create();
        DataSet data = specimen.data();
        List<Double> losses = new ArrayList<>();

        List<String> log = Logs.during(() -> {
            new Cubic().attach(graph);
            IntStream.range(0, 6).forEach(batch -> {
                graph.fit(data);
                losses.add(graph.outputSingle(
                                Map.of("in", data.getFeatures(), "y", data.getLabels()),
                                graph.getLossVariables().get(0))
                        .getDouble(0));
            });
        });

        assertThat(log).anyMatch(line -> line.contains("FAST engine"));
        assertThat(losses.get(5)).isLessThan(losses.get(0));
    }

    static Stream<Graph> untraceable() {
        return Stream.of(
                flat("reduce_max", (z, y) -> z.squaredDifference(y).max()),
                flat(
                        "reshape",
                        (z, y) -> z.reshape(-1, 1)
                                .squaredDifference(y.reshape(-1, 1))
                                .mean()),
                new Graph("second use", new long[] {ROWS, CLASSES}, (in, y) -> {
                    SDVariable tied = weights(in, CLASSES, CLASSES);
                    return in.mmul(tied).mmul(tied).squaredDifference(y).mean();
                }));
    }

    @ParameterizedTest
    @MethodSource("untraceable")
    void anyOtherGraphKeepsItsExactEngineAndTheLogSaysWhy(Graph specimen) {
        SameDiff graph = specimen.create();
        SameDiff forced = specimen.create();

        assertThat(Logs.during(() -> {
                    new Cubic().attach(graph);
                    graph.fit(specimen.data());
                }))
                .anyMatch(line -> line.contains("SAMEDIFF engine") && line.contains(specimen.name));
        assertThatThrownBy(() -> {
                    Cubic.builder().engine(Engine.FAST).build().attach(forced);
                    forced.fit(specimen.data());
                })
                .hasMessageContainingAll(specimen.name, "Leave the engine out");
    }

    /** A user's gated dense layer. */
    static final class Gated extends SameDiffLayer {
        private static final long serialVersionUID = 1L;

        @Override
        public void defineParameters(SDLayerParams parameters) {
            parameters.addWeightParam("gate", 5, 5);
            parameters.addWeightParam("W", 5, 5);
            parameters.addBiasParam("b", 1, 5);
            parameters.addBiasParam("opening", 1, 5);
        }

        @Override
        public void initializeParameters(Map<String, INDArray> parameters) {
            parameters.values().forEach(array -> array.assign(0.1));
        }

        @Override
        public SDVariable defineLayer(SameDiff graph, SDVariable in, Map<String, SDVariable> own, SDVariable mask) {
            return in.mmul(own.get("W"))
                    .add(own.get("b"))
                    .mul(graph.nn().sigmoid(in.mmul(own.get("gate")).add(own.get("opening"))));
        }

        @Override
        public InputType getOutputType(int index, InputType in) {
            return in;
        }
    }

    @Test
    void aSameDiffLayerJoinsItsNetworksPlan() {
        Specimen specimen = Parts.chain("gated", Parts.FLAT, Parts.dense().build(), new Gated(), Parts.out());
        Model net = specimen.create();
        INDArray v = Nets.normal(4, net.params().length());

        assertThat(NetworkPlanner.of(NetworkStructure.read(net)).opaqueParts()).isEmpty();
        try (Curvature fast = Curvature.of(net, specimen.data(), Engine.FAST);
                Curvature dl4j = Curvature.of(net, specimen.data(), Engine.DIFFERENCES)) {
            assertThat(Nets.relativeError(fast.hessianTimes(v), dl4j.hessianTimes(v)))
                    .isLessThan(1e-6);
        }
    }

    @Test
    void aLossWeightThatIsSetAnewCountsFromTheNextBatch() {
        Graph specimen = flat(
                "weighted",
                (z, y) -> y.getSameDiff()
                        .loss()
                        .meanSquaredError(y, z, y.getSameDiff().constant("w", 1.0)));
        SameDiff graph = specimen.create();
        List<Double> losses = new ArrayList<>();
        new Cubic().attach(graph).addListener(step -> losses.add(step.loss()));

        graph.fit(specimen.data());
        graph.getVariable("w").setArray(Nd4j.scalar(1000.0));
        IntStream.range(0, 3).forEach(batch -> graph.fit(specimen.data()));

        assertThat(losses.get(1)).isGreaterThan(100 * losses.get(0));
    }
}
