package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.core.Engine;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossCosineProximity;
import org.nd4j.linalg.lossfunctions.impl.LossHinge;
import org.nd4j.linalg.lossfunctions.impl.LossKLD;
import org.nd4j.linalg.lossfunctions.impl.LossL1;
import org.nd4j.linalg.lossfunctions.impl.LossMAE;
import org.nd4j.linalg.lossfunctions.impl.LossMAPE;
import org.nd4j.linalg.lossfunctions.impl.LossMSLE;
import org.nd4j.linalg.lossfunctions.impl.LossMixtureDensity;
import org.nd4j.linalg.lossfunctions.impl.LossPoisson;
import org.nd4j.linalg.lossfunctions.impl.LossSquaredHinge;
import org.nd4j.linalg.lossfunctions.impl.LossWasserstein;
import org.nd4j.linalg.ops.transforms.Transforms;

/** The default method on noisy data under each loss that has a curvature of our own choosing, beside Adam. */
class EveryLossTest {
    private static final int EPOCHS = 10;

    /** Labels from a fixed random function of the features. */
    private static DataSet data(long seed, int rows, UnaryOperator<INDArray> labels) {
        INDArray features = Nets.normal(seed, rows, Nets.INPUTS);
        INDArray smooth = Transforms.tanh(
                        features.mmul(Nets.normal(7, Nets.INPUTS, 6)).mul(0.7))
                .mmul(Nets.normal(8, 6, 3))
                .mul(0.6);
        INDArray noisy = smooth.add(Nets.normal(-seed, rows, 3).mul(0.05));
        return new DataSet(features.castTo(DataType.FLOAT), labels.apply(noisy).castTo(DataType.FLOAT));
    }

    private static Arguments job(ILossFunction loss, Activation activation, UnaryOperator<INDArray> labels) {
        return Arguments.of(loss, activation, labels);
    }

    static Stream<Arguments> jobs() {
        return Stream.of(
                job(new LossMAE(), Activation.IDENTITY, y -> y),
                job(new LossL1(), Activation.IDENTITY, y -> y.mul(100)),
                job(new LossMAPE(), Activation.IDENTITY, y -> y.add(6)),
                job(new LossMSLE(), Activation.SOFTPLUS, Transforms::exp),
                job(new LossKLD(), Activation.SOFTMAX, y -> Nd4j.nn().softmax(y.mul(3), 1)),
                job(new LossPoisson(), Activation.SOFTPLUS, y -> Transforms.floor(Transforms.exp(y))),
                job(new LossHinge(), Activation.IDENTITY, Transforms::sign),
                job(new LossSquaredHinge(), Activation.IDENTITY, Transforms::sign),
                job(new LossWasserstein(), Activation.TANH, Transforms::sign),
                job(new LossCosineProximity(), Activation.IDENTITY, y -> y),
                job(LossMixtureDensity.builder().gaussians(2).labelWidth(3).build(), Activation.IDENTITY, y -> y));
    }

    @ParameterizedTest
    @MethodSource("jobs")
    void itGainsAtLeastNearlyWhatAdamDoes(ILossFunction loss, Activation activation, UnaryOperator<INDArray> labels) {
        List<DataSet> batches = data(1, 2048, labels).batchBy(64);
        DataSet heldOut = data(2, 1000, labels);
        DoubleFunction<MultiLayerNetwork> fresh = rate -> Nets.of(
                Nets.base().dataType(DataType.FLOAT).updater(new Adam(rate)),
                Nets.dense(Nets.INPUTS, 24, Activation.TANH).build(),
                new OutputLayer.Builder(loss)
                        .nIn(24)
                        .nOut(loss instanceof LossMixtureDensity ? 10 : 3)
                        .activation(activation)
                        .build());
        ToDoubleFunction<MultiLayerNetwork> trained = net -> {
            IntStream.range(0, EPOCHS).forEach(epoch -> batches.forEach(net::fit));
            return net.score(heldOut);
        };
        MultiLayerNetwork ours = fresh.apply(1e-3);
        double start = ours.score(heldOut);
        Cubic.builder().engine(Engine.FAST).build().attach(ours);
        double end = trained.applyAsDouble(ours);
        double adams = trained.applyAsDouble(fresh.apply(1e-2));
        assertThat(start - end).isGreaterThan(0.9 * (start - adams));
    }
}
