package org.cubic4j.internal.app.bench.suite;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.race.Networks;
import org.cubic4j.internal.app.bench.race.RaceTask;
import org.cubic4j.internal.app.bench.race.TaskData;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.batch.Batch;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The suite's tasks on images. The first half of the test images validate, and the second half test. */
final class ImageTasks {
    static final InputType PICTURE = InputType.convolutionalFlat(Images.SIDE, Images.SIDE, 1);
    static final InputType COLUMNS = InputType.recurrent(Images.SIDE, Images.SIDE);

    private static final int BATCH = 100;
    private static final int HALF = Images.PIXELS / 2;
    private static final int FINE_TUNING_ROWS = 300;
    private static final int FINE_TUNING_BATCH = 30;

    private ImageTasks() {}

    static SuiteTask dense(Images images) {
        return new SuiteTask(
                "dense",
                SuiteTask.Kind.TIMED,
                RaceTask.classifier(images).nets(),
                labelled(images, false),
                600_000,
                3e-3,
                0.1,
                9.5e-3);
    }

    static SuiteTask convolutional(Images images) {
        Networks nets = Networks.classifier(
                PICTURE,
                () -> Stream.of(
                        convolution(16, 1).activation(Activation.RELU).build(),
                        halving(),
                        convolution(32, 1).activation(Activation.RELU).build(),
                        halving(),
                        new DenseLayer.Builder()
                                .nOut(64)
                                .activation(Activation.RELU)
                                .build()));
        return new SuiteTask(
                "convolutional", SuiteTask.Kind.TIMED, nets, labelled(images, false), 300_000, 1e-2, 0.1, 1e-2);
    }

    private static ConvolutionLayer.Builder convolution(int channels, int stride) {
        return new ConvolutionLayer.Builder(3, 3)
                .stride(stride, stride)
                .convolutionMode(ConvolutionMode.Same)
                .nOut(channels)
                .activation(Activation.IDENTITY);
    }

    private static Layer halving() {
        return new SubsamplingLayer.Builder(SubsamplingLayer.PoolingType.MAX)
                .kernelSize(2, 2)
                .stride(2, 2)
                .build();
    }

    static SuiteTask residual(Images images) {
        return new SuiteTask(
                "residual",
                SuiteTask.Kind.TIMED,
                ImageTasks::residualNetwork,
                labelled(images, false),
                240_000,
                1e-2,
                0.1,
                1e-2);
    }

    // Two convolutions that halve the image, and a residual block.
    private static Model residualNetwork(long seed, IUpdater updater) {
        ComputationGraphConfiguration.GraphBuilder graph = DenseNets.settings(seed, DataType.FLOAT, updater)
                .graphBuilder()
                .addInputs("in")
                .setInputTypes(PICTURE);
        String stem = rectified(graph, normalized(graph, "first", 16, 2, "in"));
        String skip = rectified(graph, normalized(graph, "second", 24, 2, stem));
        String inner = rectified(graph, normalized(graph, "third", 24, 1, skip));
        graph.addVertex(
                "sum",
                new ElementWiseVertex(ElementWiseVertex.Op.Add),
                skip,
                normalized(graph, "fourth", 24, 1, inner));
        graph.addLayer("out", Networks.softmax(Images.CLASSES), rectified(graph, "sum"));
        ComputationGraph net = new ComputationGraph(graph.setOutputs("out").build());
        net.init();
        return net;
    }

    private static String normalized(
            ComputationGraphConfiguration.GraphBuilder graph, String name, int channels, int stride, String input) {
        graph.addLayer(name, convolution(channels, stride).hasBias(false).build(), input);
        graph.addLayer(
                name + " norm",
                new BatchNormalization.Builder().activation(Activation.IDENTITY).build(),
                name);
        return name + " norm";
    }

    private static String rectified(ComputationGraphConfiguration.GraphBuilder graph, String input) {
        graph.addLayer(input + " relu", new ActivationLayer(Activation.RELU), input);
        return input + " relu";
    }

    static SuiteTask lstm(Images images) {
        return new SuiteTask(
                "lstm", SuiteTask.Kind.TIMED, Networks.lstm(), labelled(images, true), 360_000, 3.2e-2, 0.1, 3.2e-2);
    }

    // Four columns make a token. The last convolution spans all seven, and so knows their places.
    static SuiteTask attention(Images images) {
        Networks nets = Networks.classifier(
                COLUMNS,
                () -> Stream.of(
                        new Convolution1DLayer.Builder(4, 4)
                                .convolutionMode(ConvolutionMode.Truncate)
                                .nOut(48)
                                .activation(Activation.TANH)
                                .build(),
                        new SelfAttentionLayer.Builder()
                                .nHeads(2)
                                .nOut(48)
                                .projectInput(true)
                                .build(),
                        new Convolution1DLayer.Builder(7)
                                .convolutionMode(ConvolutionMode.Truncate)
                                .nOut(64)
                                .activation(Activation.RELU)
                                .build(),
                        new GlobalPoolingLayer(PoolingType.AVG)));
        return new SuiteTask(
                "attention", SuiteTask.Kind.TIMED, nets, labelled(images, true), 360_000, 1e-2, 0.01, 9.5e-3);
    }

    /** DL4J's Adam trains a network on half of the classes. It then gets a new output layer and a few of the others. */
    static SuiteTask fineTuning(Images images) {
        int classes = Images.CLASSES / 2;
        DenseNets shape = new DenseNets(
                List.of(Images.PIXELS, 128, 64, classes),
                Activation.RELU,
                Activation.SOFTMAX,
                LossFunction.MCXENT,
                DataType.FLOAT);
        MultiLayerNetwork trained = shape.create(0, Activation.RELU.getActivationFunction(), new Adam());
        Batch all = RaceTask.labelled(images, true, false);
        ofClasses(all, 0).split(BATCH).forEach(batch -> trained.fit(batch.features(), batch.labels()));
        Networks nets = (seed, updater) -> {
            MultiLayerNetwork net = shape.create(seed, Activation.RELU.getActivationFunction(), updater);
            IntStream.of(0, 1)
                    .forEach(i ->
                            net.getLayer(i).params().assign(trained.getLayer(i).params()));
            return net;
        };
        Batch others = ofClasses(all, 1);
        TaskData data = split(
                others.rows(0, Math.min(FINE_TUNING_ROWS, others.size())),
                ofClasses(RaceTask.labelled(images, false, false), 1),
                FINE_TUNING_BATCH);
        return new SuiteTask(
                "fine-tuning", SuiteTask.Kind.TIMED, nets, data, 30L * FINE_TUNING_ROWS, 3.2e-3, 1, 3.2e-2);
    }

    // Every second class, from this one on.
    private static Batch ofClasses(Batch all, int first) {
        int[] labels = all.labels().argMax(1).toIntVector();
        int[] rows = IntStream.range(0, labels.length)
                .filter(row -> labels[row] % 2 == first)
                .toArray();
        int[] columns = IntStream.range(0, Images.CLASSES)
                .filter(label -> label % 2 == first)
                .toArray();
        return new Batch(
                all.features().getRows(rows).dup('c'),
                all.labels().getRows(rows).getColumns(columns).dup('c'));
    }

    /** The upper half of an image predicts the lower one. */
    static SuiteTask inpainting(Images images) {
        Networks nets = Networks.dense(new DenseNets(
                List.of(HALF, 192, 192, HALF), Activation.RELU, Activation.IDENTITY, LossFunction.L2, DataType.FLOAT));
        TaskData data = split(halves(images.train()), halves(images.test()), BATCH);
        return new SuiteTask("inpainting", SuiteTask.Kind.TIMED, nets, data, 900_000, 3.2e-3, 0.1, 3.2e-3);
    }

    private static Batch halves(INDArray pixels) {
        return new Batch(
                pixels.get(NDArrayIndex.all(), NDArrayIndex.interval(0, HALF)).dup('c'),
                pixels.get(NDArrayIndex.all(), NDArrayIndex.interval(HALF, Images.PIXELS))
                        .dup('c'));
    }

    static SuiteTask autoencoder(Images mnist) {
        return reconstruction("autoencoder", RaceTask.autoencoder(mnist), 1e-3, 0.001);
    }

    static SuiteTask tanhAutoencoder(Images fashion) {
        return reconstruction("tanh-autoencoder", RaceTask.fashion(fashion), 3.2e-3, 0.01);
    }

    private static SuiteTask reconstruction(String name, RaceTask task, double rate, double decay) {
        return new SuiteTask(
                name,
                SuiteTask.Kind.AUTOENCODER,
                task.nets(),
                split(task.train(), task.test(), BATCH),
                600_000,
                rate,
                decay,
                3e-3);
    }

    static TaskData labelled(Images images, boolean asSequences) {
        return split(
                RaceTask.labelled(images, true, asSequences), RaceTask.labelled(images, false, asSequences), BATCH);
    }

    private static TaskData split(Batch train, Batch heldOut, int batch) {
        int half = heldOut.size() / 2;
        return new TaskData(train, Optional.of(heldOut.rows(0, half)), heldOut.rows(half, half), batch);
    }
}
