package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Both methods through plain {@code fit} on every kind of layer. */
@ExtendWith(DefaultToDouble.class)
class EveryNetworkTest {

    static Stream<Specimen> all() {
        return Stream.concat(Zoo.exact(), Zoo.others());
    }

    /** Returns the warnings. */
    private static List<String> assertTrains(Specimen specimen, Cubic cubic, int batches) {
        Model net = specimen.create();
        INDArray start = net.params().dup();
        double before = Fits.dl4jStep(specimen, start).getKey();
        List<String> log = Logs.during(() -> {
            cubic.attach(net);
            specimen.train(net, 1);
            assertThat(net.score()).isCloseTo(before, withinPercentage(1e-4));
            specimen.train(net, batches);
        });
        assertThat(Fits.dl4jStep(specimen, net.params()).getKey()).isLessThan(before);
        for (Parameter held : NetworkStructure.read(net).withRole(Parameter.Role.HELD)) {
            assertThat(held.view().dup().data().asDouble())
                    .containsExactlyInAnyOrder(
                            start.get(NDArrayIndex.interval(held.offset(), held.offset() + held.length()))
                                    .dup()
                                    .data()
                                    .asDouble());
        }
        Cubic.release(net, new Adam());
        return log.stream().filter(line -> line.startsWith("WARN")).toList();
    }

    private static boolean needsWholeBatches(Specimen specimen) {
        boolean batchNorm = specimen.create().paramTable().keySet().stream().anyMatch(name -> name.endsWith("_mean"));
        return (batchNorm && !specimen.name().startsWith("frozen"))
                || specimen.name().equals("centre loss")
                || Zoo.others().anyMatch(other -> other.name().equals(specimen.name()));
    }

    @ParameterizedTest
    @MethodSource("all")
    void bothMethodsLowerDl4jsOwnScore(Specimen specimen) {
        assertThat(assertTrains(specimen, new Cubic(), 12)).isEmpty();
        assertThat(assertTrains(
                        specimen,
                        Cubic.builder()
                                .paper(0.01, 5)
                                .innerSteps(3)
                                .hessianBatchSize(3)
                                .build(),
                        2))
                .hasSize(needsWholeBatches(specimen) ? 1 : 0)
                .allMatch(warning -> warning.contains("whole batches"));
    }

    @ParameterizedTest
    @EnumSource(Engine.class)
    void theDefaultMethodRunsOnEveryEngine(Engine engine) {
        assertThat(assertTrains(
                        Zoo.named("batch norm"), Cubic.builder().engine(engine).build(), 12))
                .isEmpty();
    }

    @Test
    void everyLayerOfAMixedNetworkHasAPreconditioner() {
        Specimen mixed = Parts.chain(
                "mixed",
                InputType.recurrent(4, Parts.STEPS),
                Parts.data(InputType.recurrent(4, Parts.STEPS), Parts.out()),
                Parts.dense().build(),
                new SelfAttentionLayer.Builder()
                        .nOut(4)
                        .nHeads(2)
                        .projectInput(true)
                        .build(),
                new LastTimeStep(Parts.lstm().build()),
                new BatchNormalization(),
                Parts.out());
        NetworkStructure network = NetworkStructure.read(mixed.create());
        List<WeightLayer> layers = NetworkPlanner.of(network).layers();
        assertThat(layers.stream().mapToInt(WeightLayer::length).sum())
                .isEqualTo(network.withRole(Parameter.Role.TRAINED).stream()
                        .mapToInt(Parameter::length)
                        .sum());
        assertThat(layers)
                .extracting(WeightLayer::kind)
                .doesNotContain(WeightLayer.Kind.OPAQUE)
                .hasSize(10);
        assertThat(assertTrains(mixed, new Cubic(), 12)).isEmpty();
    }

    @Test
    void unseenRowsOfALargeEmbeddingStayPut() {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                new EmbeddingLayer.Builder().nIn(50_000).nOut(4).build(),
                Nets.output(4, Activation.SOFTMAX, LossFunction.MCXENT).build());
        DataSet data = new DataSet(Parts.indices(20, 1), Parts.classes(20));
        INDArray before = net.getLayer(0).getParam("W").dup();
        double score = net.score(data);
        // One factor of that size squared would take 20 GB.
        Cubic.builder().memoryBudget(100 << 20).build().attach(net);
        IntStream.range(0, 60).forEach(i -> net.fit(data));
        assertThat(net.score(data)).isLessThan(score);
        assertThat(net.getLayer(0)
                        .getParam("W")
                        .sub(before)
                        .get(NDArrayIndex.interval(9, 50_000))
                        .amaxNumber())
                .isEqualTo(0.0);
        assertThatThrownBy(() -> net.fit(data.getFeatures().add(50_000), data.getLabels()))
                .hasMessageContaining("has rows 0 to 49999");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "LSTM, masked",
                "attention with heads, masked",
                "last step, masked",
                "last step of both ways, masked"
            })
    void paddedValuesUnderAMaskDoNotChangeTheSteps(String name) {
        Specimen clean = Zoo.named(name);
        Specimen padded = Zoo.named(name);
        padded.data().getFeatures(0).addi(Parts.stepMask().rsub(1).mul(7).reshape(Parts.ROWS, 1, Parts.STEPS));
        for (Cubic cubic : List.of(new Cubic(), Cubic.paper(0.01, 5))) {
            Model first = clean.create();
            Model second = padded.create();
            cubic.attach(first);
            cubic.attach(second);
            assertThat(padded.train(second, 8)).containsExactly(clean.train(first, 8), within(1e-9));
        }
    }
}
