package org.cubic4j.internal.network.layers;

import java.util.List;
import java.util.function.IntFunction;
import org.cubic4j.internal.network.Linear;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.cubic4j.internal.network.plan.Weights;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.jspecify.annotations.Nullable;

/** Scaled dot-product self-attention, with or without projections to several heads. */
final class AttentionRule {
    // What DL4J adds to the score of a masked key.
    private static final double MASKED = -1e9;

    private AttentionRule() {}

    static Wiring read(SelfAttentionLayer layer, Site site) {
        int heads = layer.isProjectInput() ? layer.getNHeads() : 1;
        long width = heads * layer.getHeadSize();
        List<Weights> projections = layer.isProjectInput()
                ? List.of(
                        site.matrix(WeightLayer.Kind.MATRIX, "Wq", layer.getNIn(), width, null),
                        site.matrix(WeightLayer.Kind.MATRIX, "Wk", layer.getNIn(), width, null),
                        site.matrix(WeightLayer.Kind.MATRIX, "Wv", layer.getNIn(), width, null),
                        site.matrix(WeightLayer.Kind.TRANSPOSED, "Wo", width, layer.getNOut(), null))
                : List.of();
        return (tracer, in, mask) -> {
            site.expect(in, 3, 1, layer.getNIn());
            IntFunction<Tensor> projected = i -> projections.isEmpty() ? in : tracer.affine(in, projections.get(i));
            Tensor keyMask = mask == null ? null : site.stepMask(mask, in.size(0), in.size(2));
            Tensor out = attend(tracer, heads, projected.apply(0), projected.apply(1), projected.apply(2), keyMask);
            return projections.isEmpty() ? out : tracer.affine(out, projections.get(3));
        };
    }

    // Matrix products need each example's entries together, so here the examples are among the slow axes.
    private static Tensor attend(
            Tracer tracer, int heads, Tensor queries, Tensor keys, Tensor values, @Nullable Tensor mask) {
        int examples = queries.size(0);
        int steps = queries.size(2);
        int size = queries.size(1) / heads;
        int count = heads * examples;
        // Each is [1, head, example, column, row].
        Tensor q = Axes.permute(tracer, queries.reshaped(1, heads, size, steps, examples), 1, 4, 2, 3);
        Tensor k = Axes.permute(tracer, keys.reshaped(1, heads, size, steps, examples), 1, 4, 3, 2);
        Tensor v = Axes.permute(tracer, values.reshaped(1, heads, size, steps, examples), 1, 4, 2, 3);
        // From here on a cell is one key's scores for all queries.
        Tensor scores = tracer.apply(new Linear(1 / Math.sqrt(size), 0), tracer.multiply(q, k, count, size));
        Tensor byKey = Axes.permute(tracer, scores.reshaped(steps, count, steps), 2, 1);
        if (mask != null) {
            Tensor penalty = tracer.apply(new Linear(-MASKED, MASKED), mask).reshaped(1, steps, 1, examples, 1);
            byKey = tracer.plus(byKey.reshaped(1, steps, heads, examples, steps), penalty)
                    .reshaped(steps, steps, count);
        }
        Tensor attention = Axes.permute(tracer, tracer.softmax(byKey), 2, 1);
        Tensor out = tracer.multiply(attention, v, count, steps).reshaped(1, heads, examples, size, steps);
        return Axes.permute(tracer, out, 1, 3, 4, 2).reshaped(queries.sizes());
    }
}
