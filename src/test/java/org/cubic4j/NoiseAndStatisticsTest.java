package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.dropout.AlphaDropout;
import org.deeplearning4j.nn.conf.dropout.Dropout;
import org.deeplearning4j.nn.conf.dropout.GaussianDropout;
import org.deeplearning4j.nn.conf.dropout.GaussianNoise;
import org.deeplearning4j.nn.conf.dropout.IDropout;
import org.deeplearning4j.nn.conf.dropout.SpatialDropout;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Dropout and batch normalization, which make a loss depend on more than the weights and one example. */
class NoiseAndStatisticsTest {
    static Stream<IDropout> dropouts() {
        return Stream.of(new Dropout(0.5), new GaussianDropout(0.3), new GaussianNoise(0.5), new AlphaDropout(0.8));
    }

    private static MultiLayerNetwork withDropout(IDropout dropout) {
        return Nets.of(
                Nets.base(),
                Nets.dense(4, 8, Activation.TANH).build(),
                new DropoutLayer.Builder(dropout).build(),
                Nets.output(8, Activation.IDENTITY, LossFunction.MSE)
                        .dropOut(0.9)
                        .build());
    }

    @Test
    void aHessianBatchSizeThatBatchNormCannotHonourIsNotIgnoredInSilence() {
        Cubic cubic = Cubic.builder().paper(0.01, 10).hessianBatchSize(3).build();
        Specimen coupled = Zoo.named("batch norm");
        MultiLayerNetwork net = (MultiLayerNetwork) coupled.create();
        MultiLayerNetwork plain = Nets.regression();
        cubic.attach(net);
        cubic.attach(plain);

        assertThat(Logs.during(() -> net.fit(coupled.data())))
                .anyMatch(line -> line.matches("WARN .*whole batches, not 3 examples.*"));
        assertThat(Logs.during(() -> plain.fit(Nets.data(1, 9)))).noneMatch(line -> line.startsWith("WARN"));
    }

    @ParameterizedTest
    @MethodSource("dropouts")
    void oneMaskServesTheLossTheGradientAndTheProducts(IDropout dropout) {
        DataSet data = Nets.data(1, 9);
        for (Engine engine : List.of(Engine.FAST, Engine.SAMEDIFF, Engine.DIFFERENCES)) {
            MultiLayerNetwork net = withDropout(dropout);
            INDArray shift = Nets.normal(2, net.numParams()).mul(1e-5);
            try (Curvature here = Curvature.of(net, data, engine)) {
                assertThat(here.loss()).isNotCloseTo(net.score(data), within(1e-4));
                net.params().addi(shift);
                Curvature ahead = Curvature.of(net, data, engine);
                net.params().subi(shift.mul(2));
                try (ahead;
                        Curvature behind = Curvature.of(net, data, engine)) {
                    assertThat(2 * here.gradient().mul(shift).sumNumber().doubleValue())
                            .isCloseTo(ahead.loss() - behind.loss(), withinPercentage(1e-4));
                    assertThat(Nets.relativeError(
                                    here.hessianTimes(shift.mul(2)),
                                    ahead.gradient().sub(behind.gradient())))
                            .isLessThan(1e-6);
                }
            }
        }
    }

    @ParameterizedTest
    @MethodSource("dropouts")
    void theNoiseHasDl4jsDistribution(IDropout dropout) {
        DataSet data = Nets.data(1, 20_000);
        MultiLayerNetwork net = withDropout(dropout);
        try (Curvature ours = Curvature.of(net, data, Engine.FAST)) {
            assertThat(ours.loss()).isCloseTo(net.score(data, true), withinPercentage(3));
        }
    }

    @Test
    void spatialDropoutDropsWholeChannels() {
        MultiLayerNetwork net = (MultiLayerNetwork) Parts.chain(
                        "",
                        InputType.convolutional(5, 4, 2),
                        (MultiDataSet) null,
                        Parts.conv().build(),
                        new DropoutLayer.Builder(new SpatialDropout(0.5)).build(),
                        new GlobalPoolingLayer(PoolingType.AVG),
                        new OutputLayer.Builder(LossFunction.MSE)
                                .nOut(3)
                                .activation(Activation.IDENTITY)
                                .build())
                .create();
        DataSet data = new DataSet(Nets.normal(1, 20_000, 2, 5, 4).add(1), Nd4j.zeros(DataType.DOUBLE, 20_000, 3));
        try (Curvature ours = Curvature.of(net, data, Engine.FAST)) {
            assertThat(ours.loss())
                    .isCloseTo(net.score(data, true), withinPercentage(3))
                    .isGreaterThan(1.2 * net.score(data));
        }
    }

    @ParameterizedTest
    @CsvSource({
        "batch norm, FAST, 1",
        "batch norm, FAST, 20",
        "locked batch norm, FAST, 1",
        "batch norm, SAMEDIFF, 2",
        "batch norm, DIFFERENCES, 2",
        "batch norm of images, FAST, 2"
    })
    void runningStatisticsAdvanceOnceABatchAsInDl4j(String name, Engine engine, int products) {
        Specimen specimen = Zoo.named(name);
        Model plain = specimen.create();
        specimen.train(plain, 1);
        for (Cubic.Builder builder :
                List.of(Cubic.builder(), Cubic.builder().paper(0.01, 5).innerSteps(products))) {
            Model net = specimen.create();
            Training training = builder.engine(engine).build().attach(net);
            specimen.train(net, 1);
            training.flush();
            assertThat(running(net)).hasSizeGreaterThan(4).containsExactly(running(plain), within(1e-5));
        }
    }

    /** Batches from two places take turns, so statistics from every second or eighth would be far off. */
    @ParameterizedTest
    @CsvSource({"0.9, 0.2, 0.6", "0.99, 1, 1"})
    void aLongRunAdvancesStatisticsOnAFairShareOfItsBatches(double decay, double leastShare, double mostShare) {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                new BatchNormalization.Builder()
                        .nIn(Nets.INPUTS)
                        .nOut(Nets.INPUTS)
                        .decay(decay)
                        .build(),
                Nets.output(Nets.INPUTS, Activation.IDENTITY, LossFunction.MSE).build());
        new Cubic().attach(net);
        int batches = 2000;
        DataSet all = Nets.data(1, 16 * batches);
        double advances = 0;
        double lateMean = 0;
        for (int i = 0; i < batches; i++) {
            DataSet batch = (DataSet) all.getRange(16 * i, 16 * (i + 1));
            double before = net.getParam("0_mean").getDouble(0);
            net.fit(batch.getFeatures().add(2 * (i % 2)), batch.getLabels());
            double mean = net.getParam("0_mean").getDouble(0);
            advances += mean == before ? 0 : 1;
            lateMean += i < batches / 2 ? 0 : 2 * mean / batches;
        }
        assertThat(advances / batches).isBetween(leastShare, mostShare);
        assertThat(lateMean).isCloseTo(1, within(0.2));
    }

    private static double[] running(Model net) {
        return NetworkStructure.read(net).withRole(Parameter.Role.RUNNING).stream()
                .flatMapToDouble(
                        parameter -> Arrays.stream(parameter.view().dup().data().asDouble()))
                .toArray();
    }
}
