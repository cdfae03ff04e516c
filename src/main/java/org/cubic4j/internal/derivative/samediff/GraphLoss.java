package org.cubic4j.internal.derivative.samediff;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.nd4j.autodiff.functions.DifferentialFunction;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.controlflow.compat.BaseCompatOp;

/** A scalar of a user's SameDiff graph, rewritten in our primitives at the graph's present values. */
public final class GraphLoss {
    // Their result does not move with their inputs, so like every result that is not a float it counts as data.
    private static final Set<String> LEVEL_OPS =
            Set.of("stop_gradient", "zeroslike", "ones_as", "sign", "step", "floor", "ceil", "round");
    private static final double MIRROR_TOLERANCE = 1e-4;

    private final SameDiff graph;
    private final String lossName;
    private final List<SDVariable> variables;
    private final Map<String, DifferentialFunction> varyingResults = new LinkedHashMap<>();
    private final Map<String, INDArray> values = new HashMap<>();
    private final Map<String, Node> nodes = new HashMap<>();
    private final Map<Node, INDArray> data = new LinkedHashMap<>();
    private final LossGraph rewritten;

    /** The values of everything in the graph that does not vary with its variables. */
    public record Feed(List<INDArray> arrays) implements Sample {
        @Override
        public int size() {
            return 1;
        }
    }

    /**
     * Reads the graph, which stays unchanged.
     *
     * @throws IllegalArgumentException naming an op that has no rule, or what else is wrong
     */
    public GraphLoss(SameDiff graph, String lossName, Map<String, INDArray> placeholders) {
        this.graph = graph;
        this.lossName = lossName;
        if (!graph.hasVariable(lossName)) {
            throw new IllegalArgumentException("The graph has no variable named '" + lossName + "'");
        }
        variables = graph.variables().stream()
                .filter(v -> v.getVariableType() == VariableType.VARIABLE
                        && v.dataType().isFPType())
                .sorted(Comparator.comparing(SDVariable::name))
                .toList();
        Set<DataType> types = variables.stream().map(SDVariable::dataType).collect(Collectors.toSet());
        if (!types.equals(Set.of(DataType.FLOAT)) && !types.equals(Set.of(DataType.DOUBLE))) {
            throw new IllegalArgumentException(
                    "The graph's VARIABLEs must be all FLOAT or all DOUBLE, but their types are " + types);
        }
        List<String> ancestors = Dependencies.inputsFirst(List.of(lossName), this::inputsOf, Set.of());
        findVaryingResults(ancestors);
        evaluate(ancestors, placeholders);
        if (valueOf(lossName).length() != 1) {
            throw new IllegalArgumentException("'" + lossName + "' must be a scalar, but has the shape "
                    + Arrays.toString(valueOf(lossName).shape()));
        }
        variables.forEach(variable ->
                nodes.put(variable.name(), Node.leaf(variable.getArr().shape())));
        varyingResults.forEach((name, op) -> nodes.put(
                name, OpRules.rewrite(new OpCall(op, name, this::nodeOf, this::valueOf, nodes::containsKey))));
        Node loss = Shapes.total(nodeOf(lossName));
        rewritten = new LossGraph(
                variables.stream().map(variable -> nodeOf(variable.name())).toList(),
                List.copyOf(data.keySet()),
                loss,
                loss);
    }

    private List<String> inputsOf(String name) {
        DifferentialFunction op = graph.getVariableOutputOp(name);
        return op == null ? List.of() : OpCall.inputNames(op);
    }

    private void findVaryingResults(List<String> inputsFirst) {
        Set<String> varying = variables.stream().map(SDVariable::name).collect(Collectors.toCollection(HashSet::new));
        for (String name : inputsFirst) {
            DifferentialFunction op = graph.getVariableOutputOp(name);
            if (op instanceof BaseCompatOp) {
                throw new IllegalArgumentException("cubic4j does not support SameDiff's loops and conditionals, but '"
                        + name + "' comes from the op '" + op.opName() + "'. Unroll the loop, or use a mask.");
            }
            if (op != null
                    && !LEVEL_OPS.contains(op.opName())
                    && graph.getVariable(name).dataType().isFPType()
                    && inputsOf(name).stream().anyMatch(varying::contains)) {
                OpRules.requireRule(op, name);
                varying.add(name);
                varyingResults.put(name, op);
            }
        }
    }

    private void evaluate(List<String> names, Map<String, INDArray> placeholders) {
        List<String> computed = new ArrayList<>();
        for (String name : names) {
            SDVariable variable = graph.getVariable(name);
            if (variable.getVariableType() == VariableType.ARRAY) {
                computed.add(name);
            } else if (!variable.isPlaceHolder()) {
                values.put(name, variable.getArr());
            } else if (placeholders.containsKey(name)) {
                values.put(name, placeholders.get(name));
            } else {
                throw new IllegalArgumentException(
                        "'" + lossName + "' needs a value for the placeholder '" + name + "'");
            }
        }
        if (!computed.isEmpty()) {
            values.putAll(new Arena().run(graph, new HashMap<>(placeholders), computed));
        }
    }

    private INDArray valueOf(String name) {
        return Objects.requireNonNull(values.get(name), name);
    }

    private Node nodeOf(String name) {
        Node node = nodes.get(name);
        if (node == null) {
            node = Node.leaf(valueOf(name).shape());
            data.put(node, valueOf(name));
        }
        return node;
    }

    public DataType dataType() {
        return variables.get(0).dataType();
    }

    /** Returns a copy of the VARIABLEs in the order of their names, each row by row. */
    public Vector variables(Kernels kernels) {
        Vector point = kernels.vector(Math.toIntExact(
                rewritten.parameters().stream().mapToLong(Node::length).sum()));
        Iterator<SDVariable> next = variables.iterator();
        GraphExpansion.forEachPiece(
                point,
                rewritten.parameters(),
                (node, piece) -> piece.assign(next.next().getArr()));
        return point;
    }

    public Objective<Feed> objective() {
        return new GraphObjective<>(Feed::arrays, feed -> rewritten);
    }

    public Feed feed() {
        return new Feed(List.copyOf(data.values()));
    }

    /** Throws {@link IllegalStateException} unless our loss is SameDiff's own, where that is finite. */
    public void checkMirror(double loss) {
        double expected = valueOf(lossName).getDouble(0);
        if (Double.isFinite(expected) && !(Math.abs(loss - expected) <= MIRROR_TOLERANCE * (1 + Math.abs(expected)))) {
            throw new IllegalStateException("cubic4j computes '" + lossName + "' as " + loss + " where SameDiff gives "
                    + expected + ", so it has misread one of the ops "
                    + new TreeSet<>(varyingResults.values().stream()
                            .map(DifferentialFunction::opName)
                            .toList()));
        }
    }
}
