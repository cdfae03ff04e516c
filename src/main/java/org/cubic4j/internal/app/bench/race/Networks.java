package org.cubic4j.internal.app.bench.race;

import java.util.function.Supplier;
import java.util.stream.Stream;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Makes the networks of one task. Their weights depend on the seed alone. */
public interface Networks {
    Model create(long seed, IUpdater updater);

    default Model create(long seed) {
        return create(seed, new Sgd());
    }

    /** Adam gets a softplus that does not overflow. */
    static Networks dense(DenseNets nets) {
        return (seed, updater) -> nets.create(
                seed,
                updater instanceof Adam && nets.hidden() == Activation.SOFTPLUS
                        ? new FiniteSoftplus()
                        : nets.hidden().getActivationFunction(),
                updater);
    }

    /** The sizes of DL4J's own LeNet example. */
    static Networks leNet() {
        return classifier(
                InputType.convolutionalFlat(Images.SIDE, Images.SIDE, 1),
                () -> Stream.of(
                        new ConvolutionLayer.Builder(5, 5)
                                .nOut(20)
                                .activation(Activation.RELU)
                                .build(),
                        new SubsamplingLayer.Builder(PoolingType.MAX)
                                .kernelSize(2, 2)
                                .stride(2, 2)
                                .build(),
                        new ConvolutionLayer.Builder(5, 5)
                                .nOut(50)
                                .activation(Activation.RELU)
                                .build(),
                        new SubsamplingLayer.Builder(PoolingType.MAX)
                                .kernelSize(2, 2)
                                .stride(2, 2)
                                .build(),
                        new DenseLayer.Builder()
                                .nOut(500)
                                .activation(Activation.RELU)
                                .build()));
    }

    /** Reads an image as a sequence of columns. */
    static Networks lstm() {
        return classifier(
                InputType.recurrent(Images.SIDE, Images.SIDE),
                () -> Stream.of(new LastTimeStep(
                        new LSTM.Builder().nOut(64).activation(Activation.TANH).build())));
    }

    /** Hidden layers and a softmax over the ten classes of {@link Images}. */
    static Networks classifier(InputType input, Supplier<Stream<Layer>> hidden) {
        return stack(input, () -> Stream.concat(hidden.get(), Stream.of(softmax(Images.CLASSES))));
    }

    static OutputLayer softmax(int classes) {
        return new OutputLayer.Builder(LossFunction.MCXENT)
                .nOut(classes)
                .activation(Activation.SOFTMAX)
                .build();
    }

    /** Layers in a row, in float. */
    static Networks stack(InputType input, Supplier<Stream<Layer>> all) {
        return (seed, updater) -> {
            NeuralNetConfiguration.ListBuilder layers = DenseNets.layers(seed, DataType.FLOAT, updater);
            all.get().forEach(layers::layer);
            MultiLayerNetwork net =
                    new MultiLayerNetwork(layers.setInputType(input).build());
            net.init();
            return net;
        };
    }
}
