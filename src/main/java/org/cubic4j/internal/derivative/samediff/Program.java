package org.cubic4j.internal.derivative.samediff;

import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A SameDiff graph that computes some nodes from those already known. */
final class Program implements AutoCloseable {
    private final SameDiff graph = SameDiff.create();
    private final Map<String, Node> fed = new LinkedHashMap<>();
    private final Map<String, Node> computed = new LinkedHashMap<>();
    private final Arena arena = new Arena();

    Program(List<Node> outputs, Set<Node> known, DataType type) {
        Map<Node, SDVariable> variables = new HashMap<>();
        for (Node node : Backprop.inputsFirst(outputs, known)) {
            if (node.emitter != null) {
                SDVariable[] inputs = node.inputs.stream()
                        .map(input -> variables.computeIfAbsent(input, given -> placeholder(given, type)))
                        .toArray(SDVariable[]::new);
                SDVariable result = node.emitter.emit(graph, type, inputs);
                variables.put(node, result);
                computed.put(result.name(), node);
            }
        }
        // With its cache on, a session remembers the id of every array that it ever released.
        graph.setEnableCache(false);
    }

    private SDVariable placeholder(Node node, DataType type) {
        String name = "given" + fed.size();
        fed.put(name, node);
        return graph.placeHolder(name, type, node.shape);
    }

    Collection<Node> nodes() {
        return computed.values();
    }

    /** Adds this program's nodes to {@code values}. The arrays hold until the next run. */
    void run(Map<Node, INDArray> values) {
        if (computed.isEmpty()) {
            return;
        }
        Map<String, INDArray> placeholders = new HashMap<>();
        fed.forEach((name, node) -> placeholders.put(name, values.get(node)));
        Map<String, INDArray> results = arena.run(graph, placeholders, List.copyOf(computed.keySet()));
        computed.forEach((name, node) -> values.put(node, results.get(name)));
    }

    @Override
    public void close() {
        arena.close();
    }
}
