package org.cubic4j.internal.dl4j.samediff;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.cubic4j.internal.dl4j.NoRuleException;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.VariableType;

/** A SameDiff graph read for the fast engine, from its results back to its placeholders. */
public final class GraphReading {
    private final SameDiff graph;
    private final String place;
    private final GraphWeights weights;
    private final Set<String> placeholders;
    private final Map<String, BatchedResult> flows = new HashMap<>();
    private final Set<String> claimed = new HashSet<>();
    private final Set<String> opNames = new HashSet<>();

    /** A part of the graph that has been read. */
    public interface Traced<R> {
        R trace(Tracer tracer, Function<String, Tensor> placeholders);
    }

    /** {@code place} names the graph in messages; only these {@code placeholders} will have values. */
    public GraphReading(SameDiff graph, String place, GraphWeights weights, Set<String> placeholders) {
        this.graph = graph;
        this.place = place;
        this.weights = weights;
        this.placeholders = placeholders;
    }

    /**
     * Reads one result.
     *
     * @throws NoRuleException if it cannot be traced, or leaves a VARIABLE out
     */
    public Traced<Tensor> result(String name) {
        BatchedResult flow = flow(name);
        requireAllClaimed();
        return (tracer, values) -> flow.trace(new BatchedResult.Frame(tracer, values, new HashMap<>()));
    }

    /** The same for the sum of the loss variables. */
    public Traced<Plan> loss() {
        List<GraphLosses.Summand> summands = graph.getLossVariables().stream()
                .map(name -> GraphLosses.read(source(name).orElseThrow(() -> noRule("a loss that no op computes"))))
                .toList();
        requireAllClaimed();
        return (tracer, values) -> {
            BatchedResult.Frame frame = new BatchedResult.Frame(tracer, values, new HashMap<>());
            summands.forEach(summand -> summand.add(frame, 1));
            return tracer.plan();
        };
    }

    /** Tells whether what has been read holds an op of this name. */
    public boolean hasOp(String name) {
        return opNames.contains(name);
    }

    private void requireAllClaimed() {
        for (SDVariable variable : graph.variables()) {
            if (variable.getVariableType() == VariableType.VARIABLE && !claimed.contains(variable.name())) {
                throw noRule("the unused VARIABLE '" + variable.name() + "'");
            }
        }
    }

    NoRuleException noRule(String what) {
        return new NoRuleException(place, what);
    }

    /** Returns what places a VARIABLE, after making sure that nothing else has used it. */
    GraphWeights claim(String... names) {
        for (String name : names) {
            if (!claimed.add(name)) {
                throw noRule("a second use of '" + name + "'");
            }
        }
        return weights;
    }

    boolean canJoin(String matrix, String bias) {
        return weights.canJoin(matrix, bias);
    }

    Optional<GraphOp> source(String name) {
        return Optional.ofNullable(graph.getVariableOutputOp(name)).map(function -> {
            opNames.add(function.opName());
            List<String> inputs = Objects.requireNonNull(graph.getOps().get(function.getOwnName()))
                    .getInputsToOp();
            return new GraphOp(function, Objects.requireNonNullElse(inputs, List.of()), this);
        });
    }

    Optional<GraphOp> soleSource(String name) {
        List<String> readers =
                Objects.requireNonNull(graph.getVariables().get(name)).getInputsForOp();
        return readers != null && readers.size() == 1 ? source(name) : Optional.empty();
    }

    BatchedResult flow(String name) {
        BatchedResult flow = flows.get(name);
        if (flow == null) {
            BatchedResult fresh = source(name).map(GraphOpRules::read).orElseGet(() -> placeholder(name));
            flow = frame -> {
                if (!frame.known().containsKey(name)) {
                    frame.known().put(name, fresh.trace(frame));
                }
                return Objects.requireNonNull(frame.known().get(name));
            };
            flows.put(name, flow);
        }
        return flow;
    }

    private BatchedResult placeholder(String name) {
        if (!placeholders.contains(name)) {
            throw noRule("'" + name + "' where a row for each example is known");
        }
        return frame -> frame.placeholders().apply(name);
    }
}
