package org.cubic4j.internal.app.bench.suite;

import static org.nd4j.linalg.indexing.NDArrayIndex.all;
import static org.nd4j.linalg.indexing.NDArrayIndex.interval;

import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.race.Networks;
import org.cubic4j.internal.app.bench.race.RaceTask;
import org.cubic4j.internal.app.bench.race.TaskData;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.batch.Batch;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * Tasks that test the default method's constants. They tell nothing once a constant has been chosen on them, so choose
 * on the other tasks.
 */
final class HeldOutTasks {
    private static final int HALF = Images.PIXELS / 2;
    private static final double KEPT = 0.8;

    private HeldOutTasks() {}

    /** The upper half of an image predicts the lower one. */
    static SuiteTask inpainting(Images images) {
        Networks nets = Networks.stack(
                InputType.feedForward(HALF),
                () -> Stream.of(
                        dense(192, Activation.RELU).build(),
                        dense(192, Activation.RELU).build(),
                        new OutputLayer.Builder(LossFunction.L2)
                                .nOut(HALF)
                                .activation(Activation.IDENTITY)
                                .build()));
        TaskData data = ImageTasks.split(halves(images, true), halves(images, false), ImageTasks.BATCH);
        return new SuiteTask("inpainting", SuiteTask.Kind.TIMED, nets, data, 900_000, 3.2e-3, 0.1, 3.2e-3);
    }

    private static Batch halves(Images images, boolean train) {
        INDArray pixels = RaceTask.labelled(images, train, false).features();
        return new Batch(
                pixels.get(all(), interval(0, HALF)).dup('c'),
                pixels.get(all(), interval(HALF, Images.PIXELS)).dup('c'));
    }

    static SuiteTask dropout(Images images) {
        Networks nets = Networks.classifier(
                InputType.feedForward(Images.PIXELS),
                () -> Stream.of(
                        dense(160, Activation.SWISH).build(),
                        dense(160, Activation.SWISH).dropOut(KEPT).build(),
                        dense(80, Activation.SWISH).dropOut(KEPT).build()));
        return new SuiteTask(
                "dropout",
                SuiteTask.Kind.TIMED,
                nets,
                ImageTasks.labelled(images, false),
                900_000,
                3.2e-3,
                0.1,
                3.2e-3);
    }

    private static DenseLayer.Builder dense(int width, Activation activation) {
        return new DenseLayer.Builder().nOut(width).activation(activation);
    }

    /** Convolutions over the characters so far predict the next. */
    static SuiteTask causal(String text) {
        TaskData data = TextTasks.nextCharacters(text);
        Networks nets = TextTasks.characterModel(data, () -> Stream.of(lookingBack(2), lookingBack(4)));
        return new SuiteTask("causal", SuiteTask.Kind.TIMED, nets, data, 240_000, 1e-2, 0.01, 1e-2);
    }

    private static Layer lookingBack(int taps) {
        return new Convolution1DLayer.Builder(taps)
                .convolutionMode(ConvolutionMode.Causal)
                .nOut(64)
                .activation(Activation.RELU)
                .build();
    }
}
