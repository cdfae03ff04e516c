package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;

import org.cubic4j.core.Engine;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** DL4J's float softplus is infinite above 88.7. */
class SoftplusTest {
    private static MultiLayerNetwork trained(Engine engine, DataType type, DataSet data, Layer... layers) {
        MultiLayerNetwork net = Nets.of(Nets.base().dataType(type), layers);
        Cubic.builder().engine(engine).build().attach(net);
        net.fit(Nets.batches(data, 50), 10);
        return net;
    }

    private static DataSet scaled(double scale) {
        DataSet data = Nets.data(1, 3000);
        return new DataSet(data.getFeatures(), data.getLabels().mul(scale));
    }

    // The output's weights cannot grow, so only large hidden units can reach the labels.
    private static Layer[] pressed(double bias) {
        return new Layer[] {
            Nets.dense(Nets.INPUTS, 8, Activation.SOFTPLUS).biasInit(bias).build(),
            Nets.output(8, Activation.IDENTITY, LossFunction.MSE)
                    .updater(new Sgd(0))
                    .build()
        };
    }

    @ParameterizedTest
    @EnumSource(names = {"FAST", "DIFFERENCES"})
    void hiddenUnitsStayBelowTheOverflowOfTheirType(Engine engine) {
        INDArray features = Nets.normal(1, 3000, Nets.INPUTS);
        DataSet data = new DataSet(features, Nets.of(Nets.base(), pressed(150)).output(features));
        assertThat(largestUnit(trained(engine, DataType.DOUBLE, data, pressed(50)), features))
                .isGreaterThan(89);
        assertThat(largestUnit(trained(engine, DataType.FLOAT, data, pressed(50)), features))
                .isBetween(55.0, 80.0);
    }

    private static double largestUnit(MultiLayerNetwork net, INDArray features) {
        return net.feedForward(features, false).get(1).maxNumber().doubleValue();
    }

    @Test
    void anOutputStillReachesLabelsNearTheOverflow() {
        DataSet data = scaled(75);
        MultiLayerNetwork net = trained(
                Engine.FAST,
                DataType.FLOAT,
                data,
                Nets.dense(Nets.INPUTS, 16, Activation.TANH).build(),
                Nets.output(16, Activation.SOFTPLUS, LossFunction.MSE).build());
        assertThat(net.score(data)).isLessThan(0.5);
    }
}
