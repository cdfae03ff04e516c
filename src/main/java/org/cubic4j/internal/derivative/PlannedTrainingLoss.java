package org.cubic4j.internal.derivative;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.derivative.passes.MemoryPolicy;
import org.cubic4j.internal.dl4j.Penalty;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.plan.Planner;

/** A training loss on the fast engine for a model that is no whole DL4J network. Its batches stay whole. */
public final class PlannedTrainingLoss {
    private PlannedTrainingLoss() {}

    /** All of {@code x} is trained. */
    public static TrainingLoss of(
            Planner planner, Vector x, List<Penalty> penalties, boolean noisy, MemoryBudget budget) {
        Map<Map.Entry<BatchLayout, Integer>, Long> bytes = new HashMap<>();
        ChunkedObjective.Footprint footprint = new ChunkedObjective.Footprint(
                batch -> bytes.computeIfAbsent(
                        Map.entry(batch.layout(), batch.size()),
                        shape -> x.device()
                                .bytes(MemoryPolicy.WHOLE.entries(
                                        planner.plan(batch.layout(), batch.size()), batch.size()))),
                false);
        Objective<Batches> loss = new ChunkedObjective(
                new FastObjective(planner, x, budget.forIdlePasses(), MemoryPolicy.WHOLE), footprint, budget);
        return new TrainingLoss(
                Engine.FAST,
                penalties.isEmpty() ? loss : new PenalizedObjective<>(loss, penalties),
                Preparation.NONE,
                planner.layers(),
                penalties,
                false,
                noisy);
    }
}
