package org.cubic4j.internal.dl4j.rules;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.activations.Linear;
import org.deeplearning4j.nn.conf.graph.AttentionVertex;
import org.deeplearning4j.nn.conf.layers.RecurrentAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.jspecify.annotations.Nullable;

/** Scaled dot-product attention, with or without projections to several heads. */
final class AttentionRules {
    // What DL4J adds to the score of a masked key.
    private static final double MASKED = -1e9;

    private AttentionRules() {}

    /** The four projections around the attention, or none. */
    private record Heads(int count, List<Weights> projections) {
        static final Heads NONE = new Heads(1, List.of());

        static Heads read(
                int count, long size, long queries, long keys, long values, long outputs, LayerContext context) {
            long width = count * size;
            return new Heads(
                    count,
                    List.of(
                            context.matrix(WeightLayer.Kind.MATRIX, "Wq", queries, width, null),
                            context.matrix(WeightLayer.Kind.MATRIX, "Wk", keys, width, null),
                            context.matrix(WeightLayer.Kind.MATRIX, "Wv", values, width, null),
                            context.matrix(WeightLayer.Kind.TRANSPOSED, "Wo", width, outputs, null)));
        }

        private Tensor project(Tracer tracer, int index, Tensor in) {
            return projections.isEmpty() ? in : tracer.affine(in, projections.get(index));
        }

        /** Returns the map from queries to their answers. */
        UnaryOperator<Tensor> over(Tracer tracer, Tensor keys, Tensor values, @Nullable Tensor mask) {
            Tensor k = project(tracer, 1, keys);
            Tensor v = project(tracer, 2, values);
            return queries -> project(tracer, 3, attend(tracer, count, project(tracer, 0, queries), k, v, mask));
        }
    }

    static LayerTracer self(SelfAttentionLayer layer, LayerContext context) {
        long inputs = layer.getNIn();
        Heads heads = layer.isProjectInput()
                ? Heads.read(layer.getNHeads(), layer.getHeadSize(), inputs, inputs, inputs, layer.getNOut(), context)
                : Heads.NONE;
        return (tracer, in, mask) -> {
            context.expect(in, 3, 1, inputs);
            return heads.over(tracer, in, in, keyMask(mask, in, context)).apply(in);
        };
    }

    static VertexRules.Junction vertex(AttentionVertex vertex, LayerContext context) {
        Heads heads = vertex.isProjectInput()
                ? Heads.read(
                        vertex.getNHeads(),
                        vertex.getHeadSize(),
                        vertex.getNInQueries(),
                        vertex.getNInKeys(),
                        vertex.getNInValues(),
                        vertex.getNOut(),
                        context)
                : Heads.NONE;
        return (tracer, inputs) -> {
            context.require(!tracer.hasMasks(), "masks");
            context.require(inputs.stream().allMatch(in -> in.rank() == 3), "an input without three axes");
            return heads.over(tracer, inputs.get(1), inputs.get(2), null).apply(inputs.get(0));
        };
    }

    /** Each step's query is the output of the step before. */
    static LayerTracer recurrent(RecurrentAttentionLayer layer, LayerContext context) {
        long inputs = layer.getNIn();
        int width = (int) layer.getNOut();
        Weights weights = context.matrix(WeightLayer.Kind.TRANSPOSED, "W", inputs, width, null);
        Weights recurrent = context.matrix(WeightLayer.Kind.TRANSPOSED, "RW", width, width, null);
        Heads heads = layer.isProjectInput()
                ? Heads.read(layer.getNHeads(), layer.getHeadSize(), width, inputs, inputs, width, context)
                : Heads.NONE;
        LayerContext.Activator bias = FeedForwardRules.bias(layer.isHasBias(), context);
        LayerContext.Activator activation = context.activation(layer.getActivation());
        return (tracer, in, mask) -> {
            context.expect(in, 3, 1, inputs);
            int examples = in.size(0);
            UnaryOperator<Tensor> attention = heads.over(tracer, in, in, keyMask(mask, in, context));
            Tensor byStep = Axes.permute(tracer, bias.apply(tracer, tracer.affine(in, weights)), 2, 1);
            List<Tensor> outputs = new ArrayList<>();
            Tensor state = tracer.filled(0, examples, width, 1);
            for (int step = 0; step < in.size(2); step++) {
                // The first answer counts for nothing, but gives every weight a use in a sequence of one step.
                double share = step == 0 ? 0 : 1;
                List<Tensor> terms = List.of(
                        byStep.slice(step, 1).reshaped(examples, width, 1),
                        tracer.affine(attention.apply(state), recurrent));
                state = activation.apply(tracer, tracer.sum(terms, i -> i == 0 ? 1 : share));
                outputs.add(state);
            }
            Tensor out = Axes.concatenate(tracer, outputs, 1).reshaped(examples, in.size(2), width);
            return Axes.permute(tracer, out, 2, 1);
        };
    }

    private static @Nullable Tensor keyMask(@Nullable Tensor mask, Tensor keys, LayerContext context) {
        return mask == null ? null : context.stepMask(mask, keys.size(0), keys.size(2));
    }

    // Matrix products need each example's entries together, so here the examples are among the slow axes.
    private static Tensor attend(
            Tracer tracer, int heads, Tensor queries, Tensor keys, Tensor values, @Nullable Tensor mask) {
        int examples = queries.size(0);
        int asked = queries.size(2);
        int steps = keys.size(2);
        int size = queries.size(1) / heads;
        int width = values.size(1) / heads;
        int count = heads * examples;
        // Each is [1, head, example, column, row].
        Tensor q = Axes.permute(tracer, queries.reshaped(1, heads, size, asked, examples), 1, 4, 2, 3);
        Tensor k = Axes.permute(tracer, keys.reshaped(1, heads, size, steps, examples), 1, 4, 3, 2);
        Tensor v = Axes.permute(tracer, values.reshaped(1, heads, width, steps, examples), 1, 4, 2, 3);
        // From here on a cell is one key's scores for all queries.
        Tensor scores = tracer.apply(new Linear(1 / Math.sqrt(size), 0), tracer.multiply(q, k, count, size));
        Tensor byKey = Axes.permute(tracer, scores.reshaped(asked, count, steps), 2, 1);
        if (mask != null) {
            Tensor penalty = tracer.apply(new Linear(-MASKED, MASKED), mask).reshaped(1, steps, 1, examples, 1);
            byKey = tracer.plus(byKey.reshaped(1, steps, heads, examples, asked), penalty)
                    .reshaped(asked, steps, count);
        }
        Tensor attention = Axes.permute(tracer, tracer.softmax(byKey), 2, 1);
        Tensor out = tracer.multiply(attention, v, count, steps).reshaped(1, heads, examples, width, asked);
        return Axes.permute(tracer, out, 1, 3, 4, 2).reshaped(examples, heads * width, asked);
    }
}
