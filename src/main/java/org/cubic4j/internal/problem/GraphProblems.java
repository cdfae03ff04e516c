package org.cubic4j.internal.problem;

import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.GraphEngines;
import org.cubic4j.internal.derivative.samediff.GraphLoss;
import org.cubic4j.internal.derivative.samediff.GraphTrainingLoss;
import org.cubic4j.internal.derivative.samediff.GraphVariables;
import org.cubic4j.internal.derivative.samediff.NoOpRuleException;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.ThirdOrder;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A scalar of a SameDiff graph, over its VARIABLEs. */
public final class GraphProblems {
    private static final Logger LOG = LoggerFactory.getLogger(GraphProblems.class);

    private GraphProblems() {}

    /**
     * Reads the graph with exact rules.
     *
     * @throws IllegalArgumentException naming an op that has no rule, or what else is wrong
     */
    public static Problem<GraphLoss.Feed> exact(SameDiff graph, String loss, Map<String, INDArray> placeholders) {
        GraphLoss read = GraphLoss.ofScalar(graph, loss, placeholders);
        GraphVariables variables = GraphVariables.of(graph);
        Vector x = variables.copy(Devices.host(variables.dataType()));
        Problem<GraphLoss.Feed> problem = Problem.exact(x, read.objective(), read.feed(), () -> variables.write(x));
        try {
            read.checkMirror(problem.objective().loss(x, problem.whole()));
        } catch (IllegalStateException e) {
            problem.close();
            throw e;
        }
        return problem;
    }

    /** The same for a point that will move, and by differences of SameDiff's own gradient where an op has no rule. */
    public static Problem<?> moving(SameDiff graph, String loss, Map<String, INDArray> placeholders) {
        try {
            Problem<GraphLoss.Feed> problem = exact(graph, loss, placeholders);
            if (!problem.whole().followsVariables()) {
                return problem;
            }
            problem.close();
            return reread(graph, loss, placeholders);
        } catch (NoOpRuleException e) {
            LOG.info(
                    "Hessian-vector products come from central differences of SameDiff's gradient: {}", e.getMessage());
            return byDifferences(graph, loss, placeholders);
        }
    }

    // Results such as a mask from a comparison have no derivative, but must be computed anew at each point.
    private static Problem<Batch> reread(SameDiff graph, String loss, Map<String, INDArray> placeholders) {
        // On a copy, since it writes each point to the graph.
        return onGraph(graph, x -> {
            SameDiff copy = graph.dup();
            return new GraphTrainingLoss(copy, GraphVariables.of(copy), List.of(loss), batch -> placeholders);
        });
    }

    private static Problem<Batch> byDifferences(SameDiff graph, String loss, Map<String, INDArray> placeholders) {
        // SameDiff differentiates only what is marked as the loss, and the user's marks must stay.
        SameDiff copy = graph.dup();
        copy.setLossVariables(loss);
        copy.createGradFunction();
        INDArray value = copy.outputSingle(placeholders, loss);
        GraphLoss.requireScalar(loss, value);
        return onGraph(graph, x -> {
            Objective<Batch> own = GraphEngines.byDifferences(copy, x, batch -> placeholders);
            return new ThirdOrder<>(
                    x.device().dataType() == DataType.DOUBLE ? new FittedDifferences<>(own) : own, null);
        });
    }

    private static Problem<Batch> onGraph(SameDiff graph, Function<Vector, Objective<Batch>> objective) {
        GraphVariables variables = GraphVariables.of(graph);
        Vector x = variables.copy(Devices.host(variables.dataType()));
        return Problem.exact(
                x, objective.apply(x), Batch.of(Map.of("none", Nd4j.zeros(1, 1))), () -> variables.write(x));
    }
}
