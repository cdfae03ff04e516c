package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.impl.LossFMeasure;

/** Networks in float, as most users have them. The engines' check runs DL4J in double all the same. */
class FloatNetworksTest {
    private static Model inFloat(Model net) {
        return net instanceof MultiLayerNetwork chain
                ? chain.convertDataType(DataType.FLOAT)
                : ((ComputationGraph) net).convertDataType(DataType.FLOAT);
    }

    private static INDArray[] inFloat(INDArray[] arrays) {
        return arrays == null
                ? null
                : Stream.of(arrays)
                        .map(array -> array == null ? null : array.castTo(DataType.FLOAT))
                        .toArray(INDArray[]::new);
    }

    @ParameterizedTest
    @MethodSource("org.cubic4j.Zoo#exact")
    void everyRuleServesItsNetworkInFloat(Specimen specimen) {
        MultiDataSet given = specimen.data();
        MultiDataSet data = new org.nd4j.linalg.dataset.MultiDataSet(
                inFloat(given.getFeatures()),
                inFloat(given.getLabels()),
                inFloat(given.getFeaturesMaskArrays()),
                inFloat(given.getLabelsMaskArrays()));
        Model plain = inFloat(specimen.create());
        Model ours = inFloat(specimen.create());
        Specimen.fit(plain, data);
        Cubic.builder().engine(Engine.FAST).build().attach(ours);
        Specimen.fit(ours, data);
        assertThat(ours.score()).isCloseTo(plain.score(), within(1e-4 * (1 + Math.abs(plain.score()))));
    }

    @Test
    void soDoCentralDifferencesForALossThatMakesArraysOfTheDefaultType() {
        MultiLayerNetwork net = Nets.of(
                Nets.base().dataType(DataType.FLOAT),
                Nets.dense(Nets.INPUTS, 5, Activation.TANH).build(),
                new OutputLayer.Builder(new LossFMeasure())
                        .nIn(5)
                        .nOut(2)
                        .activation(Activation.SOFTMAX)
                        .build());
        INDArray features = Nets.normal(1, 40, Nets.INPUTS).castTo(DataType.FLOAT);
        INDArray positive = features.getColumn(0, true).gt(0).castTo(DataType.FLOAT);
        DataSet data = new DataSet(features, Nd4j.hstack(positive.rsub(1), positive));
        double before = net.score(data);
        new Cubic().attach(net);
        IntStream.range(0, 20).forEach(step -> net.fit(data));
        assertThat(net.score(data)).isLessThan(before / 2);
    }
}
