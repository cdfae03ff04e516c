package org.cubic4j;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** What DL4J's Adam trains in a heap, cubic4j trains in twice that, with no setting. */
class SmallHeapTest {
    // Adam runs out of memory on this network with so large a heap, and trains with 139 MiB.
    private static final int TOO_SMALL_FOR_ADAM = 128;

    /** Prints the last score over the first. */
    static final class Train {
        private Train() {}

        public static void main(String[] arguments) {
            NeuralNetConfiguration.ListBuilder layers = new NeuralNetConfiguration.Builder()
                    .seed(1)
                    .updater(new Adam())
                    .activation(Activation.IDENTITY)
                    .convolutionMode(ConvolutionMode.Same)
                    .list();
            for (int channels : new int[] {16, 32, 32}) {
                layers.layer(new ConvolutionLayer.Builder(3, 3).nOut(channels).build())
                        .layer(new BatchNormalization())
                        .layer(new ActivationLayer(Activation.RELU));
            }
            MultiLayerNetwork net = new MultiLayerNetwork(layers.layer(new GlobalPoolingLayer(PoolingType.AVG))
                    .layer(new OutputLayer.Builder(LossFunction.MCXENT)
                            .activation(Activation.SOFTMAX)
                            .nOut(10)
                            .build())
                    .setInputType(InputType.convolutional(28, 28, 1))
                    .build());
            net.init();
            INDArray images = Nets.normal(1, 100, 1, 28, 28).castTo(DataType.FLOAT);
            INDArray labels = Nd4j.tile(Nd4j.eye(10).castTo(DataType.FLOAT), 10, 1);
            new Cubic().attach(net);
            net.fit(images, labels);
            double first = net.score();
            for (int i = 0; i < 3; i++) {
                net.fit(images, labels);
            }
            System.out.println(net.score() / first);
        }
    }

    @Test
    void threeConvolutionsWithBatchNorm() throws IOException, InterruptedException {
        assertThat(Double.parseDouble(ChildJvm.lastLine(Train.class, 1, "-Xmx" + 2 * TOO_SMALL_FOR_ADAM + "m")))
                .isLessThan(1);
    }

    /** The same for ten million weights. */
    static final class TrainWide {
        private TrainWide() {}

        public static void main(String[] arguments) {
            MultiLayerNetwork net = Nets.of(
                    Nets.base().dataType(DataType.FLOAT),
                    Nets.dense(784, 2048, Activation.RELU).build(),
                    Nets.dense(2048, 2048, Activation.RELU).build(),
                    Nets.dense(2048, 2048, Activation.RELU).build(),
                    Nets.output(2048, Activation.IDENTITY, LossFunction.MSE).build());
            INDArray features = Nets.normal(1, 128, 784).castTo(DataType.FLOAT);
            INDArray labels = Nets.normal(2, 128, Nets.OUTPUTS).castTo(DataType.FLOAT);
            new Cubic().attach(net);
            net.fit(features, labels);
            double first = net.score();
            net.fit(features, labels);
            System.out.println(net.score() / first);
        }
    }

    // Adam runs out of memory with 64 MiB, in its second fit.
    @Test
    void aWideDenseNetwork() throws IOException, InterruptedException {
        assertThat(Double.parseDouble(ChildJvm.lastLine(TrainWide.class, 1, "-Xmx128m")))
                .isLessThan(1);
    }
}
