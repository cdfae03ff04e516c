package org.cubic4j;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.core.Algorithm;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.NeuralNetwork;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** A method, with the kind of network to try it on. A graph's layers are named by their index. */
public record DropIn(String method, boolean isGraph) {
    public static Stream<DropIn> all() {
        return Stream.of("default", "paper", "S-AdaNCG")
                .flatMap(method -> Stream.of(new DropIn(method, false), new DropIn(method, true)));
    }

    /** One inner step on a model with next to no cubic term is a step of SGD, but for a perturbation of 1e-6. */
    public static Cubic likeSgd(double rate) {
        return Cubic.builder().paper(rate, 1e-9).innerSteps(1).build();
    }

    public Cubic cubic() {
        return switch (method) {
            case "default" -> new Cubic();
            case "paper" -> Cubic.builder().paper(0.1, 2).innerSteps(3).build();
            default -> Cubic.builder().algorithm(Algorithm.S_ADA_NCG, 4, 1000).build();
        };
    }

    public Model uninitialised(NeuralNetConfiguration.Builder base, Layer... layers) {
        if (!isGraph) {
            return new MultiLayerNetwork(base.list(layers).build());
        }
        ComputationGraphConfiguration.GraphBuilder graph = base.graphBuilder().addInputs("-1");
        for (int i = 0; i < layers.length; i++) {
            graph.addLayer(Integer.toString(i), layers[i], Integer.toString(i - 1));
        }
        return new ComputationGraph(
                graph.setOutputs(Integer.toString(layers.length - 1)).build());
    }

    public Model of(NeuralNetConfiguration.Builder base, Layer... layers) {
        Model net = uninitialised(base, layers);
        net.init();
        return net;
    }

    public static Layer hidden() {
        return Nets.dense(Nets.INPUTS, 8, Activation.TANH).build();
    }

    public static Layer output() {
        return Nets.output(8, Activation.IDENTITY, LossFunction.MSE).build();
    }

    public Model regression(NeuralNetConfiguration.Builder base) {
        return of(base, hidden(), output());
    }

    /** Attaches the method, and returns the network. */
    public Model attached(Model net) {
        cubic().attach(net);
        return net;
    }

    public static void fit(Model net, List<DataSet> batches) {
        batches.forEach(batch -> ((NeuralNetwork) net).fit(batch.copy()));
    }

    public static double score(Model net, DataSet data) {
        return net instanceof ComputationGraph graph ? graph.score(data) : ((MultiLayerNetwork) net).score(data);
    }

    public static org.deeplearning4j.nn.api.Layer layer(Model net, int index) {
        return net instanceof ComputationGraph graph
                ? graph.getLayer(Integer.toString(index))
                : ((MultiLayerNetwork) net).getLayer(index);
    }

    public static BaseLayer settings(Model net, int index) {
        return (BaseLayer) layer(net, index).conf().getLayer();
    }

    public static double[] weights(Model net) {
        return net.params().toDoubleVector();
    }

    public static double[] weights(Model net, int index) {
        return weights(layer(net, index));
    }

    public static void setRate(Model net, int index, double rate) {
        if (net instanceof ComputationGraph graph) {
            graph.setLearningRate(Integer.toString(index), rate);
        } else {
            ((MultiLayerNetwork) net).setLearningRate(index, rate);
        }
    }

    public static byte[] zip(Model net) {
        ByteArrayOutputStream zip = new ByteArrayOutputStream();
        try {
            ModelSerializer.writeModel(net, zip, true);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return zip.toByteArray();
    }

    public static Model throughZip(Model net) {
        ByteArrayInputStream zip = new ByteArrayInputStream(zip(net));
        try {
            return net instanceof ComputationGraph
                    ? ModelSerializer.restoreComputationGraph(zip)
                    : ModelSerializer.restoreMultiLayerNetwork(zip);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public String toString() {
        return method + (isGraph ? " on a graph" : "");
    }
}
