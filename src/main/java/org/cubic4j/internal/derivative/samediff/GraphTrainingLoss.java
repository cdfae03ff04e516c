package org.cubic4j.internal.derivative.samediff;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.ForwardingExpansion;
import org.cubic4j.internal.objective.Objective;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * The sum of some of a graph's results, on any batch. It leaves the point of its latest expansion in the graph's
 * VARIABLEs.
 */
public final class GraphTrainingLoss implements Objective<Batch> {
    // Batches of other shapes, or with other indices, need a reading of their own.
    private static final int READINGS_KEPT = 4;

    private final SameDiff graph;
    private final List<String> losses;
    private final GraphVariables variables;
    private final Function<Batch, Map<String, INDArray>> placeholders;
    private final Deque<Reading> readings = new ArrayDeque<>();

    private static final class Reading {
        final GraphLoss loss;
        final Objective<GraphLoss.Feed> objective;
        int open;

        Reading(GraphLoss loss) {
            this.loss = loss;
            objective = loss.objective();
        }
    }

    public GraphTrainingLoss(
            SameDiff graph,
            GraphVariables variables,
            List<String> losses,
            Function<Batch, Map<String, INDArray>> placeholders) {
        this.losses = losses;
        this.graph = graph;
        this.placeholders = placeholders;
        this.variables = variables;
    }

    @Override
    public Expansion expand(Vector x, Batch batch) {
        variables.write(x);
        Map<String, INDArray> given = placeholders.apply(batch);
        for (Reading reading : readings) {
            Optional<GraphLoss.Feed> feed = FixedRandomness.with(batch.seed(), () -> reading.loss.feed(given));
            if (feed.isPresent()) {
                return expand(reading, x, feed.get());
            }
        }
        if (readings.size() >= READINGS_KEPT && readings.getLast().open == 0) {
            readings.removeLast().objective.close();
        }
        Reading reading =
                new Reading(FixedRandomness.with(batch.seed(), () -> new GraphLoss(graph, variables, losses, given)));
        readings.addFirst(reading);
        reading.loss.checkMirror(reading.objective.loss(x, reading.loss.feed()));
        return expand(reading, x, reading.loss.feed());
    }

    private static Expansion expand(Reading reading, Vector x, GraphLoss.Feed feed) {
        Expansion expansion = reading.objective.expand(x, feed);
        reading.open++;
        return new ForwardingExpansion(expansion) {
            @Override
            public void close() {
                super.close();
                reading.open--;
            }
        };
    }

    @Override
    public void close() {
        readings.forEach(reading -> reading.objective.close());
        readings.clear();
    }
}
