package org.cubic4j.internal.derivative.samediff;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Recycler;

/** The objective of one {@link GraphLoss}. */
final class GraphObjective implements Objective<GraphLoss.Feed> {
    private final LossGraph graph;
    private final Recycler<LossGraph, GraphExpansion> idle = GraphExpansion.recycler();

    GraphObjective(LossGraph graph) {
        this.graph = graph;
    }

    @Override
    public Expansion expand(Vector x, GraphLoss.Feed feed) {
        GraphExpansion expansion = idle.take(
                graph, () -> new GraphExpansion(graph, x.device().dataType(), closed -> idle.keep(graph, closed, 1)));
        expansion.forward(x, feed.arrays());
        return expansion;
    }

    @Override
    public void close() {
        idle.close();
    }
}
