package org.cubic4j.internal.network.layers;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.network.Linear;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.plan.Axes;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Tracer;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.graph.SubsetVertex;
import org.deeplearning4j.nn.conf.graph.rnn.DuplicateToTimeSeriesVertex;
import org.deeplearning4j.nn.conf.graph.rnn.LastTimeStepVertex;
import org.nd4j.linalg.api.ops.impl.reduce.same.Max;

/** The graph vertices that are no layers. */
final class VertexRules {
    private static final Map<Class<?>, Rule<GraphVertex>> RULES = new HashMap<>();

    /** A vertex whose settings have been read. */
    interface Junction {
        Tensor trace(Tracer tracer, List<Tensor> inputs);
    }

    private interface Rule<V> {
        Junction read(V vertex, Site site, List<String> networkInputs);
    }

    static {
        rule(MergeVertex.class, (vertex, site, names) -> (tracer, inputs) -> {
            site.require(
                    vertex.getMergeAxis() > 0
                            && vertex.getMergeAxis() < inputs.get(0).rank(),
                    "the axis " + vertex.getMergeAxis());
            return Axes.concatenate(tracer, inputs, vertex.getMergeAxis());
        });
        rule(
                ElementWiseVertex.class,
                (vertex, site, names) -> (tracer, inputs) -> combine(vertex.getOp(), tracer, inputs, site));
        rule(
                SubsetVertex.class,
                (vertex, site, names) -> (tracer, inputs) ->
                        inputs.get(0).slice(vertex.getFrom(), vertex.getTo() - vertex.getFrom() + 1));
        rule(
                ScaleVertex.class,
                (vertex, site, names) -> (tracer, inputs) -> tracer.sum(inputs, i -> vertex.getScaleFactor()));
        rule(
                ShiftVertex.class,
                (vertex, site, names) ->
                        (tracer, inputs) -> tracer.apply(new Linear(1, vertex.getShiftFactor()), inputs.get(0)));
        rule(PreprocessorVertex.class, (vertex, site, names) -> {
            Site.Activator preprocessor = PreprocessorRules.read(vertex.getPreProcessor(), site);
            return (tracer, inputs) -> preprocessor.apply(tracer, inputs.get(0));
        });
        rule(
                LastTimeStepVertex.class,
                (vertex, site, names) -> (tracer, inputs) -> SequenceRules.lastStep(
                        tracer,
                        inputs.get(0),
                        tracer.data(Layout.featuresMask(names.indexOf(vertex.getMaskArrayInputName())))
                                .orElse(null),
                        site));
        rule(DuplicateToTimeSeriesVertex.class, (vertex, site, names) -> (tracer, inputs) -> {
            Tensor sequence = tracer.data(Layout.features(names.indexOf(vertex.getInputName())))
                    .orElseThrow();
            return Axes.broadcast(
                    tracer, inputs.get(0), inputs.get(0).size(0), inputs.get(0).size(1), sequence.size(2));
        });
    }

    private VertexRules() {}

    private static <V extends GraphVertex> void rule(Class<V> type, Rule<V> rule) {
        RULES.put(type, (vertex, site, names) -> rule.read(type.cast(vertex), site, names));
    }

    static Set<Class<?>> types() {
        return RULES.keySet();
    }

    static Junction read(GraphVertex vertex, Site site, List<String> networkInputs) {
        Rule<GraphVertex> rule = RULES.get(vertex.getClass());
        if (rule == null) {
            throw site.noRule("the type " + Network.nameOf(vertex));
        }
        return rule.read(vertex, site, networkInputs);
    }

    private static Tensor combine(ElementWiseVertex.Op op, Tracer tracer, List<Tensor> inputs, Site site) {
        Tensor model = inputs.get(0);
        site.require(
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
