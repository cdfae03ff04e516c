package org.cubic4j.internal.app.doctor.specimen;

import static org.cubic4j.internal.app.doctor.specimen.Parts.ROWS;
import static org.cubic4j.internal.app.doctor.specimen.Parts.STEPS;
import static org.cubic4j.internal.app.doctor.specimen.Parts.base;
import static org.cubic4j.internal.app.doctor.specimen.Parts.classes;
import static org.cubic4j.internal.app.doctor.specimen.Parts.conv;
import static org.cubic4j.internal.app.doctor.specimen.Parts.dense;
import static org.cubic4j.internal.app.doctor.specimen.Parts.lstm;
import static org.cubic4j.internal.app.doctor.specimen.Parts.normal;
import static org.cubic4j.internal.app.doctor.specimen.Parts.out;
import static org.cubic4j.internal.app.doctor.specimen.Parts.pair;
import static org.cubic4j.internal.app.doctor.specimen.Parts.stepMask;

import java.util.Arrays;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.graph.rnn.DuplicateToTimeSeriesVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Specimens of ComputationGraphs. */
public final class GraphSpecimens {
    private GraphSpecimens() {}

    public static Specimen graph(
            String name, MultiDataSet data, UnaryOperator<ComputationGraphConfiguration.GraphBuilder> layers) {
        return new Specimen(
                name,
                () -> {
                    ComputationGraph graph = new ComputationGraph(
                            layers.apply(base().graphBuilder()).build());
                    graph.init();
                    return graph;
                },
                data);
    }

    public static Specimen joined(String name, GraphVertex vertex, String... inputs) {
        return graph(
                name,
                pair(normal(1, ROWS, 4), classes(ROWS)),
                graph -> graph.addInputs("in")
                        .setInputTypes(InputType.feedForward(4))
                        .addLayer("a", dense().build(), "in")
                        .addLayer("b", dense().build(), "a")
                        .addVertex("joined", vertex, inputs)
                        .addLayer("out", out(), "joined")
                        .setOutputs("out"));
    }

    static Stream<Specimen> all() {
        return Stream.concat(
                Arrays.stream(ElementWiseVertex.Op.values())
                        .map(op -> joined("element-wise " + op, new ElementWiseVertex(op), "a", "b")),
                Stream.of(
                        joined("merge", new MergeVertex(), "b", "in", "a"),
                        joined("subset", new SubsetVertex(1, 3), "b"),
                        joined("scale", new ScaleVertex(1.5), "b"),
                        joined("shift", new ShiftVertex(0.5), "b"),
                        residual(),
                        twoInputsAndOutputs()));
    }

    private static Specimen residual() {
        return graph(
                "residual",
                pair(normal(1, ROWS, 2, 5, 4), classes(ROWS)),
                graph -> graph.addInputs("in")
                        .setInputTypes(InputType.convolutional(5, 4, 2))
                        .addLayer("a", conv().build(), "in")
                        .addLayer(
                                "b",
                                conv().convolutionMode(ConvolutionMode.Same).build(),
                                "a")
                        .addLayer("norm", new BatchNormalization(), "b")
                        .addVertex("sum", new ElementWiseVertex(ElementWiseVertex.Op.Add), "a", "norm")
                        .addVertex("both", new MergeVertex(), "sum", "b")
                        .addVertex("flat", new PreprocessorVertex(new CnnToFeedForwardPreProcessor(3, 3, 6)), "both")
                        .addLayer("out", out(), "flat")
                        .setOutputs("out"));
    }

    private static Specimen twoInputsAndOutputs() {
        MultiDataSet data = new org.nd4j.linalg.dataset.MultiDataSet(
                new INDArray[] {normal(1, ROWS, 4, STEPS), normal(2, ROWS, 2)},
                new INDArray[] {classes(ROWS), normal(3, ROWS, 2, STEPS)},
                new INDArray[] {stepMask(), null},
                new INDArray[] {null, stepMask()});
        return graph(
                "two inputs and outputs",
                data,
                graph -> graph.addInputs("steps", "flat")
                        .setInputTypes(InputType.recurrent(4, STEPS), InputType.feedForward(2))
                        .addLayer("encoder", lstm().l2(0.1).build(), "steps")
                        .addVertex("last", new LastTimeStepVertex("steps"), "encoder")
                        .addVertex("both", new MergeVertex(), "last", "flat")
                        .addLayer("class", out(), "both")
                        .addVertex("again", new DuplicateToTimeSeriesVertex("steps"), "both")
                        .addLayer("decoder", lstm().build(), "again")
                        .addLayer(
                                "next",
                                new RnnOutputLayer.Builder(LossFunction.MSE)
                                        .nOut(2)
                                        .build(),
                                "decoder")
                        .setOutputs("class", "next"));
    }
}
