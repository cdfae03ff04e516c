package org.cubic4j.internal.app.bench.speed;

import java.util.stream.IntStream;
import org.cubic4j.internal.app.bench.race.Networks;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** A network that is measured, with its batch. {@code scripts/pytorch_networks.py} builds the same ones. */
public enum MeasuredNetwork {
    LENET("LeNet", 128) {
        @Override
        Model create(IUpdater updater) {
            return Networks.leNet().create(1, updater);
        }

        @Override
        DataSet batch(int examples) {
            return new DataSet(
                    Nd4j.rand(DataType.FLOAT, examples, Images.SIDE * Images.SIDE), oneHot(examples, CLASSES));
        }
    },
    RESNET("ResNet-20", 128) {
        @Override
        Model create(IUpdater updater) {
            ComputationGraphConfiguration.GraphBuilder graph = new NeuralNetConfiguration.Builder()
                    .seed(1)
                    .updater(updater)
                    .weightInit(WeightInit.RELU)
                    .activation(Activation.IDENTITY)
                    .convolutionMode(ConvolutionMode.Same)
                    .graphBuilder()
                    .addInputs("image")
                    .setInputTypes(InputType.convolutional(SIDE, SIDE, COLOURS));
            String last = relu(graph, normalised(graph, "stem", "image", 3, 1, FIRST_CHANNELS));
            for (int block = 0; block < STAGES * BLOCKS; block++) {
                int channels = FIRST_CHANNELS << (block / BLOCKS);
                int stride = block > 0 && block % BLOCKS == 0 ? 2 : 1;
                String inner = relu(graph, normalised(graph, block + "a", last, 3, stride, channels));
                graph.addVertex(
                        block + "sum",
                        new ElementWiseVertex(ElementWiseVertex.Op.Add),
                        normalised(graph, block + "b", inner, 3, 1, channels),
                        stride == 1 ? last : normalised(graph, block + "skip", last, 1, stride, channels));
                last = relu(graph, block + "sum");
            }
            ComputationGraph net =
                    new ComputationGraph(graph.addLayer("mean", new GlobalPoolingLayer(PoolingType.AVG), last)
                            .addLayer(
                                    "out",
                                    new OutputLayer.Builder(LossFunction.MCXENT)
                                            .nOut(CLASSES)
                                            .activation(Activation.SOFTMAX)
                                            .build(),
                                    "mean")
                            .setOutputs("out")
                            .build());
            net.init();
            return net;
        }

        @Override
        DataSet batch(int examples) {
            return new DataSet(Nd4j.rand(DataType.FLOAT, examples, COLOURS, SIDE, SIDE), oneHot(examples, CLASSES));
        }
    },
    LSTM("Character LSTM", 32) {
        @Override
        Model create(IUpdater updater) {
            MultiLayerNetwork net = new MultiLayerNetwork(DenseNets.layers(1, DataType.FLOAT, updater)
                    .layer(new org.deeplearning4j.nn.conf.layers.LSTM.Builder()
                            .nIn(CHARACTERS)
                            .nOut(WIDTH)
                            .activation(Activation.TANH)
                            .build())
                    .layer(new RnnOutputLayer.Builder(LossFunction.MCXENT)
                            .nIn(WIDTH)
                            .nOut(CHARACTERS)
                            .activation(Activation.SOFTMAX)
                            .build())
                    .build());
            net.init();
            return net;
        }

        @Override
        DataSet batch(int examples) {
            return new DataSet(text(examples), text(examples));
        }
    };

    private static final int CLASSES = 10;
    private static final int SIDE = 32;
    private static final int COLOURS = 3;
    private static final int FIRST_CHANNELS = 16;
    private static final int STAGES = 3;
    private static final int BLOCKS = 3;
    private static final int CHARACTERS = 65;
    private static final int WIDTH = 256;
    private static final int STEPS = 50;

    private final String title;
    private final int examples;

    MeasuredNetwork(String title, int examples) {
        this.title = title;
        this.examples = examples;
    }

    public String title() {
        return title;
    }

    public int examples() {
        return examples;
    }

    abstract Model create(IUpdater updater);

    /** Returns random examples, since no cost depends on their values. */
    abstract DataSet batch(int examples);

    private static String normalised(
            ComputationGraphConfiguration.GraphBuilder graph,
            String name,
            String input,
            int kernel,
            int stride,
            int channels) {
        graph.addLayer(
                        name,
                        new ConvolutionLayer.Builder(kernel, kernel)
                                .stride(stride, stride)
                                .nOut(channels)
                                .hasBias(false)
                                .build(),
                        input)
                .addLayer(name + " norm", new BatchNormalization(), name);
        return name + " norm";
    }

    private static String relu(ComputationGraphConfiguration.GraphBuilder graph, String input) {
        graph.addLayer(input + " relu", new ActivationLayer(Activation.RELU), input);
        return input + " relu";
    }

    private static INDArray oneHot(int rows, int classes) {
        INDArray chosen = Nd4j.zeros(DataType.FLOAT, rows, classes);
        IntStream.range(0, rows)
                .forEach(row -> chosen.putScalar(row, Nd4j.getRandom().nextInt(classes), 1));
        return chosen;
    }

    private static INDArray text(int examples) {
        return oneHot(examples * STEPS, CHARACTERS)
                .reshape('c', examples, STEPS, CHARACTERS)
                .permute(0, 2, 1)
                .dup('c');
    }
}
