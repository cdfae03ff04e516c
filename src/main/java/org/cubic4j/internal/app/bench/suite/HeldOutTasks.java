package org.cubic4j.internal.app.bench.suite;

import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.race.Networks;
import org.cubic4j.internal.app.bench.race.TaskData;
import org.cubic4j.internal.app.data.Images;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.nd4j.linalg.activations.Activation;

/**
 * Tasks that test the default method's constants. They tell nothing once a constant has been chosen on them, so choose
 * on the other tasks.
 */
final class HeldOutTasks {
    private static final double KEPT = 0.8;

    private HeldOutTasks() {}

    static SuiteTask dropout(Images images) {
        Networks nets = Networks.classifier(
                InputType.feedForward(Images.PIXELS),
                () -> Stream.of(
                        dense(160, Activation.SWISH).build(),
                        dense(160, Activation.SWISH).dropOut(KEPT).build(),
                        dense(80, Activation.SWISH).dropOut(KEPT).build()));
        return new SuiteTask(
                "dropout", SuiteTask.Kind.TIMED, nets, ImageTasks.labelled(images, false), 900_000, 3.2e-3, 0.1, 1e-2);
    }

    private static DenseLayer.Builder dense(int width, Activation activation) {
        return new DenseLayer.Builder().nOut(width).activation(activation);
    }

    /** Convolutions over the characters so far predict the next. */
    static SuiteTask causal(String text) {
        TaskData data = TextTasks.nextCharacters(text);
        Networks nets = TextTasks.characterModel(data, () -> Stream.of(lookingBack(2), lookingBack(4)));
        return new SuiteTask("causal", SuiteTask.Kind.TIMED, nets, data, 240_000, 1e-2, 0, 1e-2);
    }

    private static Layer lookingBack(int taps) {
        return new Convolution1DLayer.Builder(taps)
                .convolutionMode(ConvolutionMode.Causal)
                .nOut(64)
                .activation(Activation.RELU)
                .build();
    }
}
