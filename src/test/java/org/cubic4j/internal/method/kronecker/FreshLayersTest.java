package org.cubic4j.internal.method.kronecker;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.Nets;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

class FreshLayersTest {
    private static Layer withoutBias() {
        return Nets.dense(4, 5, Activation.IDENTITY).hasBias(false).build();
    }

    private static Layer output() {
        return Nets.output(5, Activation.IDENTITY, LossFunction.MSE).build();
    }

    private static MultiLayerNetwork normalized(Layer first) {
        return Nets.of(
                Nets.base(), first, new BatchNormalization.Builder().nOut(5).build(), output());
    }

    private static boolean startsFresh(MultiLayerNetwork net) {
        List<WeightLayer> layers = NetworkPlanner.of(NetworkStructure.read(net)).layers();
        return FreshLayers.isFresh(layers, 0, Devices.host(DataType.DOUBLE).wrap(net.params()));
    }

    @ParameterizedTest
    @ValueSource(strings = {"1_gamma", "1_beta"})
    void aLayerWithoutABiasIsAsFreshAsItsBatchNorm(String trained) {
        MultiLayerNetwork net = normalized(withoutBias());
        assertThat(startsFresh(net)).isTrue();
        net.getParam(trained).putScalar(2, 0.7);
        assertThat(startsFresh(net)).isFalse();
    }

    @SuppressWarnings("deprecation")
    static Stream<Layer> recurrentLayers() {
        return Stream.of(
                new SimpleRnn.Builder().nIn(4).nOut(5).build(),
                new LSTM.Builder().nIn(4).nOut(5).build(),
                new org.deeplearning4j.nn.conf.layers.GravesLSTM.Builder()
                        .nIn(4)
                        .nOut(5)
                        .build());
    }

    @ParameterizedTest
    @MethodSource("recurrentLayers")
    void aRecurrentLayersInputWeightsAreAsFreshAsItsBias(Layer layer) {
        MultiLayerNetwork net = Nets.of(Nets.base(), layer, new GlobalPoolingLayer(), output());
        assertThat(startsFresh(net)).isTrue();
        net.getParam("0_b").addi(Nets.normal(1, net.getParam("0_b").shape()));
        assertThat(startsFresh(net)).isFalse();
    }

    @Test
    void weightsThatMayBePretrainedAreNot() {
        assertThat(startsFresh(Nets.of(Nets.base(), withoutBias(), output()))).isFalse();
        assertThat(startsFresh(
                        normalized(new EmbeddingLayer.Builder().nIn(4).nOut(5).build())))
                .isFalse();
    }
}
