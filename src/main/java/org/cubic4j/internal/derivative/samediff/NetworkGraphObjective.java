package org.cubic4j.internal.derivative.samediff;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.MatrixArena;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.FrozenWeightsDigest;
import org.cubic4j.internal.dl4j.rules.NetworkPlanner;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Recycler;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Plan;

/** A DL4J network's mean loss, rebuilt as a SameDiff graph for each shape of batch and each set of table rows. */
public final class NetworkGraphObjective implements Objective<Batch> {
    // A value, its adjoint, their tangents, and a slope.
    private static final int COPIES = 5;
    private static final int TENSORS_OF_A_BATCH_NORM = 8;

    private final NetworkPlanner planner;
    private final Vector allParameters;
    private final Recycler<List<Object>, GraphExpansion> idle = GraphExpansion.recycler();

    /** {@code allParameters} supplies the weights that are not trained. */
    public NetworkGraphObjective(NetworkPlanner planner, Vector allParameters) {
        this.planner = planner;
        this.allParameters = allParameters;
    }

    /** About the entries in the passes of a plan's graph, which spells out convolutions and batch norms. */
    public static long entries(Plan plan) {
        return COPIES
                * (plan.entries()
                        + plan.ops().stream()
                                .mapToLong(NetworkGraphObjective::spelledOut)
                                .sum());
    }

    private static long spelledOut(Op op) {
        if (op instanceof Op.Convolution convolution) {
            return convolution.patches().entries();
        } else if (op instanceof Op.Maximum maximum) {
            return (long) maximum.count() * op.out().length();
        } else if (op instanceof Op.Depthwise depthwise) {
            return 3L * depthwise.taps().size() * op.out().length();
        }
        return op instanceof Op.BatchNorm
                ? (long) TENSORS_OF_A_BATCH_NORM * op.out().length()
                : 0;
    }

    @Override
    public Expansion expand(Vector x, Batch batch) {
        Plan plan = planner.spelledOut(batch.layout(), batch.size());
        try (MatrixArena arena = new MatrixArena(x.device())) {
            Map<Integer, Matrix> sources = new LinkedHashMap<>();
            plan.ops().stream()
                    .filter(Op.Source.class::isInstance)
                    .forEach(op -> sources.put(
                            op.out().buffer(),
                            arena.matrix(op.out().size(0), op.out().cells())));
            sources.forEach((buffer, target) ->
                    ((Op.Source) plan.ops().get(buffer)).filler().fill(batch, target));
            Map<Op.Lookup, List<Integer>> rows = rowsLookedUp(plan, sources);
            // A graph holds the weights that are not trained as constants.
            FrozenWeightsDigest held = FrozenWeightsDigest.of(planner.network(), allParameters);
            List<Object> key = List.of(batch.layout(), batch.size(), List.copyOf(rows.values()), held);
            GraphExpansion expansion = idle.take(
                    key,
                    () -> new GraphExpansion(
                            new PlanGraph(plan, planner.layers(), x.length(), rows, allParameters).graph(),
                            x.device().dataType(),
                            closed -> idle.keep(key, closed, 1)));
            expansion.forward(x, sources.values().stream().map(HostDevice::view).toList());
            return expansion;
        }
    }

    private static Map<Op.Lookup, List<Integer>> rowsLookedUp(Plan plan, Map<Integer, Matrix> sources) {
        Map<Op.Lookup, List<Integer>> rows = new LinkedHashMap<>();
        for (Op op : plan.ops()) {
            if (op instanceof Op.Lookup lookup) {
                Matrix source = sources.get(lookup.indices().buffer());
                if (source == null) {
                    throw new IllegalArgumentException(lookup.place()
                            + " looks up computed indices, which the SAMEDIFF engine cannot. Leave the engine out.");
                }
                double[] values = source.view(
                                lookup.indices().offset(), lookup.indices().length(), 1)
                        .toArray();
                rows.put(lookup, Arrays.stream(lookup.rows(values)).boxed().toList());
            }
        }
        return rows;
    }

    @Override
    public void close() {
        idle.close();
    }
}
