package org.cubic4j.internal.app.bench.suite;

import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.race.Networks;
import org.cubic4j.internal.app.data.Images;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.nd4j.linalg.activations.Activation;

/** The suite's classifiers of MNIST's digits, whose labels have little noise. */
final class DigitTasks {
    private DigitTasks() {}

    static SuiteTask strided(Images mnist) {
        Networks nets = Networks.classifier(ImageTasks.PICTURE, () -> Stream.of(halving(8), halving(16)));
        return new SuiteTask(
                "digits-strided",
                SuiteTask.Kind.TIMED,
                nets,
                ImageTasks.labelled(mnist, false),
                720_000,
                3.2e-2,
                0.1,
                3.2e-2);
    }

    private static Layer halving(int channels) {
        return new ConvolutionLayer.Builder(4, 4)
                .stride(2, 2)
                .nOut(channels)
                .activation(Activation.RELU)
                .build();
    }

    // Four columns make a time step.
    static SuiteTask recurrent(Images mnist) {
        Networks nets = Networks.classifier(
                ImageTasks.COLUMNS,
                () -> Stream.of(
                        new Convolution1DLayer.Builder(4, 4)
                                .convolutionMode(ConvolutionMode.Truncate)
                                .nOut(32)
                                .activation(Activation.RELU)
                                .build(),
                        new LastTimeStep(new SimpleRnn.Builder()
                                .nOut(64)
                                .activation(Activation.TANH)
                                .build())));
        return new SuiteTask(
                "digits-recurrent",
                SuiteTask.Kind.TIMED,
                nets,
                ImageTasks.labelled(mnist, true),
                600_000,
                1e-2,
                0.1,
                1e-2);
    }

    static SuiteTask normalized(Images mnist) {
        Networks nets = Networks.classifier(
                InputType.feedForward(Images.PIXELS),
                () -> Stream.of(96, 96, 96).flatMap(DigitTasks::normalizedLayers));
        return new SuiteTask(
                "digits-normalized",
                SuiteTask.Kind.TIMED,
                nets,
                ImageTasks.labelled(mnist, false),
                480_000,
                3.2e-3,
                0.1,
                1e-2);
    }

    private static Stream<Layer> normalizedLayers(int width) {
        return Stream.of(
                new DenseLayer.Builder()
                        .nOut(width)
                        .activation(Activation.IDENTITY)
                        .build(),
                new BatchNormalization.Builder().activation(Activation.IDENTITY).build(),
                new ActivationLayer(Activation.ELU));
    }
}
