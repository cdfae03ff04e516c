package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Recycler;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Planner;

/** A network's mean loss on a batch. Gradients and products leave the entries of untrained layers as they were. */
public final class FastObjective implements Objective<Batch> {
    private final Planner planner;
    private final Vector allParameters;
    private final MemoryPolicy policy;
    private final Recycler<Map.Entry<BatchLayout, Integer>, FastExpansion> idle;

    /** {@code allParameters} supplies the weights that are not trained, and receives running statistics. */
    public FastObjective(Planner planner, Vector allParameters, long idleBytes) {
        this(planner, allParameters, idleBytes, MemoryPolicy.DEFAULT);
    }

    public FastObjective(Planner planner, Vector allParameters, long idleBytes, MemoryPolicy policy) {
        this.policy = policy;
        this.planner = planner;
        this.allParameters = allParameters;
        idle = new Recycler<>(FastExpansion::free, idleBytes);
    }

    /** Returns the mean loss, and shows the first output's predictions; a softmax is left out of them. */
    public double predict(Vector x, Batch batch, Consumer<Matrix> outputs) {
        try (FastExpansion expansion = forward(x, batch)) {
            outputs.accept(expansion.outputs().get(0));
            return expansion.loss();
        }
    }

    /** Shows each head's input with its number, after a forward pass alone. */
    public void forEachOutput(Vector x, Batch batch, ObjIntConsumer<Matrix> reader) {
        try (FastExpansion expansion = forward(x, batch)) {
            List<Matrix> outputs = expansion.outputs();
            IntStream.range(0, outputs.size()).forEach(head -> reader.accept(outputs.get(head), head));
        }
    }

    @Override
    public Expansion expand(Vector x, Batch batch) {
        return forward(x, batch);
    }

    private FastExpansion forward(Vector x, Batch batch) {
        Map.Entry<BatchLayout, Integer> shape = Map.entry(batch.layout(), batch.size());
        FastExpansion expansion = idle.take(shape, () -> {
            Plan plan = planner.plan(batch.layout(), batch.size());
            long bytes = x.device().bytes(policy.entries(plan, batch.size()));
            idle.makeRoom(bytes);
            return new FastExpansion(
                    plan, policy, planner.layers(), allParameters, closed -> idle.keep(shape, closed, bytes));
        });
        try {
            expansion.forward(x, batch);
        } catch (RuntimeException e) {
            expansion.close();
            throw e;
        }
        return expansion;
    }

    @Override
    public void close() {
        idle.close();
    }
}
