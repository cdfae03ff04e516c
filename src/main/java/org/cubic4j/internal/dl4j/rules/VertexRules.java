package org.cubic4j.internal.dl4j.rules;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.activations.Linear;
import org.cubic4j.internal.plan.activations.Power;
import org.deeplearning4j.nn.conf.graph.AttentionVertex;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.L2NormalizeVertex;
import org.deeplearning4j.nn.conf.graph.L2Vertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PoolHelperVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ReshapeVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.graph.StackVertex;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.graph.UnstackVertex;
import org.deeplearning4j.nn.conf.graph.rnn.DuplicateToTimeSeriesVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.deeplearning4j.nn.conf.graph.rnn.ReverseTimeSeriesVertex;
import org.nd4j.linalg.api.ops.impl.reduce.same.Max;

/** The graph vertices that are no layers. */
final class VertexRules {
    private static final Map<Class<?>, Rule<GraphVertex>> RULES = new HashMap<>();

    /** A vertex whose settings have been read. */
    interface Junction {
        Tensor trace(Tracer tracer, List<Tensor> inputs);
    }

    private interface Rule<V> {
        Junction read(V vertex, LayerContext context, List<String> networkInputs);
    }

    static {
        rule(MergeVertex.class, (vertex, context, names) -> (tracer, inputs) -> {
            context.require(
                    vertex.getMergeAxis() > 0
                            && vertex.getMergeAxis() < inputs.get(0).rank(),
                    "the axis " + vertex.getMergeAxis());
            return Axes.concatenate(tracer, inputs, vertex.getMergeAxis());
        });
        rule(
                ElementWiseVertex.class,
                (vertex, context, names) -> (tracer, inputs) -> combine(vertex.getOp(), tracer, inputs, context));
        rule(
                SubsetVertex.class,
                (vertex, context, names) -> (tracer, inputs) ->
                        inputs.get(0).slice(vertex.getFrom(), vertex.getTo() - vertex.getFrom() + 1));
        rule(
                ScaleVertex.class,
                (vertex, context, names) -> (tracer, inputs) -> tracer.sum(inputs, i -> vertex.getScaleFactor()));
        rule(
                ShiftVertex.class,
                (vertex, context, names) ->
                        (tracer, inputs) -> tracer.apply(new Linear(1, vertex.getShiftFactor()), inputs.get(0)));
        rule(PreprocessorVertex.class, (vertex, context, names) -> {
            LayerContext.Activator preprocessor = PreprocessorRules.read(vertex.getPreProcessor(), context);
            return (tracer, inputs) -> preprocessor.apply(tracer, inputs.get(0));
        });
        rule(
                LastTimeStepVertex.class,
                (vertex, context, names) -> (tracer, inputs) -> SequenceRules.lastStep(
                        tracer,
                        inputs.get(0),
                        tracer.data(BatchLayout.featuresMask(names.indexOf(vertex.getMaskArrayInputName())))
                                .orElse(null),
                        context));
        rule(DuplicateToTimeSeriesVertex.class, (vertex, context, names) -> (tracer, inputs) -> {
            Tensor sequence = tracer.data(BatchLayout.features(names.indexOf(vertex.getInputName())))
                    .orElseThrow();
            return Axes.broadcast(
                    tracer, inputs.get(0), inputs.get(0).size(0), inputs.get(0).size(1), sequence.size(2));
        });
    }

    static {
        rule(AttentionVertex.class, (vertex, context, names) -> AttentionRules.vertex(vertex, context));
        rule(FrozenVertex.class, (vertex, context, names) -> {
            context.require(context.node.live().numParams() == 0, "frozen weights in a vertex");
            Junction inner = read(vertex.getUnderlying(), context, names);
            return (tracer, inputs) -> {
                context.require(
                        inputs.stream().noneMatch(tracer::varies), "trained layers before it, whose gradient it stops");
                return inner.trace(tracer, inputs);
            };
        });
        rule(L2NormalizeVertex.class, (vertex, context, names) -> (tracer, inputs) -> {
            int[] axes = vertex.getDimension();
            int[] all = IntStream.range(1, inputs.get(0).rank()).toArray();
            context.require(axes == null || axes.length == 0 || Arrays.equals(axes, all), "a norm over only some axes");
            return NormalizationRules.unitLength(tracer, inputs.get(0), vertex.getEps());
        });
        rule(L2Vertex.class, (vertex, context, names) -> (tracer, inputs) -> {
            Tensor difference = tracer.minus(inputs.get(0), inputs.get(1));
            Tensor rows = difference.reshaped(difference.size(0), difference.cells());
            return tracer.apply(new Power(0.5), Axes.sum(tracer, tracer.times(rows, rows), 1, 1));
        });
        rule(
                PoolHelperVertex.class,
                (vertex, context, names) -> (tracer, inputs) ->
                        ResizingRules.padded(tracer, inputs.get(0), new int[] {-1, 0, -1, 0}, context));
        rule(
                ReshapeVertex.class,
                (vertex, context, names) -> (tracer, inputs) -> reshape(vertex, inputs.get(0), context));
        rule(ReverseTimeSeriesVertex.class, (vertex, context, names) -> (tracer, inputs) -> {
            context.require(vertex.getMaskArrayInputName() == null || !tracer.hasMasks(), "a mask");
            return Axes.reverse(tracer, inputs.get(0), 2);
        });
        rule(StackVertex.class, (vertex, context, names) -> (tracer, inputs) -> stack(tracer, inputs, context));
        rule(
                UnstackVertex.class,
                (vertex, context, names) -> (tracer, inputs) -> unstack(vertex, tracer, inputs.get(0), context));
    }

    private VertexRules() {}

    private static <V extends GraphVertex> void rule(Class<V> type, Rule<V> rule) {
        RULES.put(type, (vertex, context, names) -> rule.read(type.cast(vertex), context, names));
    }

    static Set<Class<?>> types() {
        return RULES.keySet();
    }

    static Junction read(GraphVertex vertex, LayerContext context, List<String> networkInputs) {
        Rule<GraphVertex> rule = RULES.get(vertex.getClass());
        if (rule == null) {
            throw context.noRule("the type " + NetworkStructure.nameOf(vertex));
        }
        return rule.read(vertex, context, networkInputs);
    }

    private static Tensor reshape(ReshapeVertex vertex, Tensor in, LayerContext context) {
        int[] shape = vertex.getNewShape().clone();
        int cells = Arrays.stream(shape).skip(1).reduce(1, Math::multiplyExact);
        context.require(
                vertex.getReshapeOrder() == 'c' && shape[0] == -1 && cells == in.cells(),
                "a shape that does not keep the examples apart");
        shape[0] = in.size(0);
        return in.reshaped(shape);
    }

    // Siamese networks stack their inputs to share layers. The examples lie side by side, so that is a new last axis.
    private static Tensor stack(Tracer tracer, List<Tensor> inputs, LayerContext context) {
        Tensor model = inputs.get(0);
        context.require(
                !tracer.hasMasks()
                        && context.networkHas(UnstackVertex.class)
                        && inputs.stream().allMatch(in -> in.shape().equals(model.shape())),
                "masks, inputs of different shapes, or no UnstackVertex after it");
        List<Tensor> parts = inputs.stream()
                .map(in -> in.reshaped(in.size(0), in.cells(), 1))
                .toList();
        return Axes.concatenate(tracer, parts, 2).reshaped(model.sizesWith(0, inputs.size() * model.size(0)));
    }

    private static Tensor unstack(UnstackVertex vertex, Tracer tracer, Tensor in, LayerContext context) {
        int count = vertex.getStackSize();
        context.require(in.size(0) == count * tracer.examples(), "an input that no StackVertex has made");
        Tensor parts = in.reshaped(tracer.examples(), in.cells(), count);
        return Axes.gather(tracer, parts, cell -> cell * count + vertex.getFrom(), in.sizesWith(0, tracer.examples()));
    }

    private static Tensor combine(ElementWiseVertex.Op op, Tracer tracer, List<Tensor> inputs, LayerContext context) {
        Tensor model = inputs.get(0);
        context.require(
                inputs.stream()
                        .allMatch(in -> op == ElementWiseVertex.Op.Max
                                ? in.shape().equals(model.shape())
                                : in.rank() == model.rank()),
                "inputs of different shapes");
        return switch (op) {
            case Add -> tracer.sum(inputs, i -> 1);
            case Subtract -> tracer.sum(inputs, i -> i == 0 ? 1 : -1);
            case Average -> tracer.sum(inputs, i -> 1.0 / inputs.size());
            case Product -> inputs.stream().reduce(tracer::times).orElseThrow();
            case Max ->
                tracer.maximum(Axes.concatenate(tracer, inputs, 1)
                                .reshaped(model.size(0), inputs.size(), model.cells()))
                        .reshaped(model.sizes());
        };
    }
}
