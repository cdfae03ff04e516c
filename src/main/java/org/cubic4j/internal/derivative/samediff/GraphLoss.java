package org.cubic4j.internal.derivative.samediff;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.nd4j.autodiff.functions.DifferentialFunction;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.controlflow.compat.BaseCompatOp;

/** The sum of some results of a user's SameDiff graph, rewritten in our primitives at the graph's present values. */
public final class GraphLoss {
    // Their result does not move with their inputs, so like every result that is not a float it counts as data.
    private static final Set<String> LEVEL_OPS =
            Set.of("stop_gradient", "zeroslike", "ones_as", "sign", "step", "floor", "ceil", "round");
    private static final double MIRROR_TOLERANCE = 1e-4;

    private final SameDiff graph;
    private final List<String> losses;
    private final Map<String, DifferentialFunction> varyingResults;
    private final Map<String, INDArray> values;
    private final Map<String, Node> nodes = new HashMap<>();
    private final Map<Node, String> data = new LinkedHashMap<>();
    // The values that the rules have built in, such as indices.
    private final Map<String, INDArray> baked = new HashMap<>();
    private final LossGraph rewritten;

    /** The values of everything in the graph that has no derivative with respect to its variables.
     *
     * @param followsVariables whether some are computed from the variables, and so hold only at this point
     */
    public record Feed(List<INDArray> arrays, boolean followsVariables) implements Sample {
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
    public GraphLoss(SameDiff graph, GraphVariables order, List<String> losses, Map<String, INDArray> placeholders) {
        this.graph = graph;
        this.losses = losses;
        losses.forEach(loss -> requireVariable(graph, loss));
        List<SDVariable> variables = order.list();
        List<String> ancestors = Dependencies.inputsFirst(losses, this::inputsOf, Set.of());
        varyingResults = findVaryingResults(variables, ancestors);
        values = evaluate(ancestors, placeholders);
        variables.forEach(variable ->
                nodes.put(variable.name(), Node.leaf(variable.getArr().shape())));
        varyingResults.forEach((name, op) -> nodes.put(
                name,
                OpRules.rewrite(new OpCall(
                        op,
                        name,
                        this::nodeOf,
                        this::valueOf,
                        nodes::containsKey,
                        read -> baked.put(read, valueOf(read).dup())))));
        Node loss = losses.stream()
                .map(name -> Shapes.total(nodeOf(name)))
                .reduce(Node::plus)
                .orElseThrow();
        rewritten = new LossGraph(
                variables.stream().map(variable -> nodeOf(variable.name())).toList(),
                List.copyOf(data.keySet()),
                loss,
                loss);
    }

    /** Reads one result, which must be a scalar. */
    public static GraphLoss ofScalar(SameDiff graph, String name, Map<String, INDArray> placeholders) {
        requireVariable(graph, name);
        GraphLoss loss = new GraphLoss(graph, GraphVariables.of(graph), List.of(name), placeholders);
        requireScalar(name, loss.valueOf(name));
        return loss;
    }

    private static void requireVariable(SameDiff graph, String name) {
        if (!graph.hasVariable(name)) {
            throw new IllegalArgumentException("The graph has no variable named '" + name + "'");
        }
    }

    public static void requireScalar(String name, INDArray value) {
        if (value.length() != 1) {
            throw new IllegalArgumentException(
                    "'" + name + "' must be a scalar, but has the shape " + Arrays.toString(value.shape()));
        }
    }

    private List<String> inputsOf(String name) {
        DifferentialFunction op = graph.getVariableOutputOp(name);
        return op == null ? List.of() : OpCall.inputNames(op);
    }

    private Map<String, DifferentialFunction> findVaryingResults(List<SDVariable> variables, List<String> inputsFirst) {
        Map<String, DifferentialFunction> results = new LinkedHashMap<>();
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
                results.put(name, op);
            }
        }
        return results;
    }

    private Map<String, INDArray> evaluate(Collection<String> names, Map<String, INDArray> placeholders) {
        Map<String, INDArray> found = new HashMap<>();
        List<String> computed = new ArrayList<>();
        for (String name : names) {
            SDVariable variable = graph.getVariable(name);
            if (variable.getVariableType() == VariableType.ARRAY) {
                computed.add(name);
            } else if (!variable.isPlaceHolder()) {
                found.put(name, variable.getArr());
            } else if (placeholders.containsKey(name)) {
                found.put(name, placeholders.get(name));
            } else {
                throw new IllegalArgumentException(title() + " needs a value for the placeholder '" + name + "'");
            }
        }
        if (!computed.isEmpty()) {
            found.putAll(new Arena().run(graph, new HashMap<>(placeholders), computed));
        }
        return found;
    }

    private String title() {
        return "'" + String.join(" + ", losses) + "'";
    }

    private INDArray valueOf(String name) {
        return Objects.requireNonNull(values.get(name), name);
    }

    private Node nodeOf(String name) {
        Node node = nodes.get(name);
        if (node == null) {
            node = Node.leaf(valueOf(name).shape());
            data.put(node, name);
        }
        return node;
    }

    public Objective<Feed> objective() {
        return new GraphObjective(rewritten);
    }

    public Feed feed() {
        return new Feed(data.values().stream().map(this::valueOf).toList(), dataFollowsVariables());
    }

    private boolean dataFollowsVariables() {
        List<String> fixed =
                Stream.concat(data.values().stream(), baked.keySet().stream()).toList();
        return Dependencies.inputsFirst(fixed, this::inputsOf, Set.of()).stream()
                .anyMatch(name -> graph.getVariable(name).getVariableType() == VariableType.VARIABLE);
    }

    /** Returns the feed for other placeholders and the graph's present values, if this reading holds for them too. */
    Optional<Feed> feed(Map<String, INDArray> placeholders) {
        if (placeholders.keySet().stream()
                .anyMatch(name -> values.containsKey(name) && !valueOf(name).equalShapes(placeholders.get(name)))) {
            return Optional.empty();
        }
        Set<String> needed = new LinkedHashSet<>(data.values());
        needed.addAll(baked.keySet());
        Map<String, INDArray> now = evaluate(needed, placeholders);
        boolean holds = needed.stream().allMatch(name -> valueOf(name).equalShapes(now.get(name)))
                && baked.entrySet().stream()
                        .allMatch(entry -> entry.getValue().equalsWithEps(now.get(entry.getKey()), 0));
        return holds
                ? Optional.of(new Feed(data.values().stream().map(now::get).toList(), dataFollowsVariables()))
                : Optional.empty();
    }

    /** Throws {@link IllegalStateException} unless our loss is SameDiff's own, where that is finite. */
    public void checkMirror(double loss) {
        double expected = losses.stream()
                .mapToDouble(name -> valueOf(name).sumNumber().doubleValue())
                .sum();
        if (Double.isFinite(expected) && !(Math.abs(loss - expected) <= MIRROR_TOLERANCE * (1 + Math.abs(expected)))) {
            throw new IllegalStateException("cubic4j computes " + title() + " as " + loss + " where SameDiff gives "
                    + expected + ", so it has misread one of the ops "
                    + new TreeSet<>(varyingResults.values().stream()
                            .map(DifferentialFunction::opName)
                            .toList()));
        }
    }
}
