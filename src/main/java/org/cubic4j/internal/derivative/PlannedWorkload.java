package org.cubic4j.internal.derivative;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.derivative.passes.MemoryPolicy;
import org.cubic4j.internal.network.Batches;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.network.Penalty;
import org.cubic4j.internal.network.plan.Planner;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Objective;

/** A training loss on the fast engine for a model that is no whole DL4J network. Its batches stay whole. */
public final class PlannedWorkload {
    private PlannedWorkload() {}

    /** All of {@code x} is trained. */
    public static Workload of(Planner planner, Vector x, List<Penalty> penalties, boolean noisy, MemoryBudget budget) {
        Map<Map.Entry<Layout, Integer>, Long> bytes = new HashMap<>();
        ChunkedObjective.Footprint footprint = new ChunkedObjective.Footprint(
                batch -> bytes.computeIfAbsent(
                        Map.entry(batch.layout(), batch.size()),
                        shape -> x.device()
                                .bytes(MemoryPolicy.WHOLE.entries(
                                        planner.plan(batch.layout(), batch.size()), batch.size()))),
                false);
        Objective<Batches> loss = new ChunkedObjective(
                new FastObjective(planner, x, budget.forIdlePasses(), MemoryPolicy.WHOLE), footprint, budget);
        return new Workload(
                Engine.FAST,
                penalties.isEmpty() ? loss : new PenalizedObjective<>(loss, penalties),
                Preparation.NONE,
                planner.layers(),
                penalties,
                false,
                noisy);
    }
}
