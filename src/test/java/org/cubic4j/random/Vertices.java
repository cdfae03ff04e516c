package org.cubic4j.random;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.L2NormalizeVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.graph.StackVertex;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.graph.UnstackVertex;
import org.deeplearning4j.nn.conf.graph.rnn.DuplicateToTimeSeriesVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.graph.rnn.ReverseTimeSeriesVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeFeedForward;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeRecurrent;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.nd4j.linalg.activations.Activation;

/** Draws a few vertices that together give back the shape that they get. */
final class Vertices {
    private final GraphBuilder graph;
    private final String prefix;
    private final List<String> added = new ArrayList<>();

    private Vertices(GraphBuilder graph, String prefix) {
        this.graph = graph;
        this.prefix = prefix;
    }

    /** Adds them after a layer, tells of them in {@code parts}, and returns the name of the last. */
    static String after(String layer, InputType type, GraphBuilder graph, Draws draws, List<String> parts) {
        Vertices vertices = new Vertices(graph, layer);
        String last = vertices.draw(layer, type, draws);
        parts.add(vertices.added + " after " + layer);
        return last;
    }

    private String draw(String in, InputType type, Draws draws) {
        List<Supplier<String>> choices = new ArrayList<>(List.of(
                () -> add(new ScaleVertex(1.3), in),
                () -> add(new ShiftVertex(0.4), in),
                () -> add(new L2NormalizeVertex(), in),
                () -> add(new ElementWiseVertex(draws.oneOf(List.of(ElementWiseVertex.Op.values()))), in, branch(in)),
                () -> add(new UnstackVertex(1, 2), add(new StackVertex(), in, branch(in)))));
        if (type instanceof InputTypeFeedForward row) {
            choices.add(() -> add(new SubsetVertex(1, (int) row.getSize()), add(new MergeVertex(), in, branch(in))));
        } else if (type instanceof InputTypeRecurrent sequence && sequence.getFormat() == RNNFormat.NCW) {
            choices.add(() -> add(new ReverseTimeSeriesVertex(), in));
            choices.add(() -> add(new DuplicateToTimeSeriesVertex("in"), add(new LastTimeStepVertex("in"), in)));
        }
        return draws.oneOf(choices).get();
    }

    private String branch(String in) {
        graph.addLayer(prefix + "branch", new ActivationLayer(Activation.SIGMOID), in);
        return prefix + "branch";
    }

    private String add(GraphVertex vertex, String... inputs) {
        added.add(vertex.getClass().getSimpleName());
        String name = prefix + "vertex" + added.size();
        graph.addVertex(name, vertex, inputs);
        return name;
    }
}
