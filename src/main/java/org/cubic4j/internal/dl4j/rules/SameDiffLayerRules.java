package org.cubic4j.internal.dl4j.rules;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.NoRuleException;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.dl4j.samediff.GraphReading;
import org.cubic4j.internal.dl4j.samediff.GraphWeights;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Weights;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;

/** A user's {@link SameDiffLayer}, whose graph is traced into the network's own plan. */
final class SameDiffLayerRules {
    private static final String INPUT = "input";

    private SameDiffLayerRules() {}

    static LayerTracer read(SameDiffLayer layer, LayerContext context) {
        context.require(layer.getIDropout() == null, "dropout on the type " + NetworkStructure.nameOf(layer));
        SameDiff graph = SameDiff.create();
        String result = define(layer, graph, context);
        GraphReading reading = new GraphReading(graph, context.node.title(), new OwnParameters(context), Set.of(INPUT));
        GraphReading.Traced<Tensor> traced;
        try {
            traced = reading.result(result);
        } catch (RuntimeException e) {
            throw context.noRule("the type " + NetworkStructure.nameOf(layer)
                    + (e instanceof NoRuleException known ? " with " + known.what() : ""));
        }
        // Only a batch would show whether it mixes the examples, and by then DL4J could not take this layer alone.
        context.require(
                !reading.hasOp("reshape"), "the type " + NetworkStructure.nameOf(layer) + " with the op 'reshape'");
        return (tracer, in, mask) -> traced.trace(tracer, name -> in);
    }

    private static String define(SameDiffLayer layer, SameDiff graph, LayerContext context) {
        DataType type = context.net().params().dataType();
        Map<String, SDVariable> parameters = new LinkedHashMap<>();
        layer.getLayerParams().getParamShapes().forEach((name, shape) -> {
            context.require(
                    layer.paramReshapeOrder(name) == 'c',
                    "column-major weights in the type " + NetworkStructure.nameOf(layer));
            parameters.put(name, graph.var(name, type, shape));
        });
        try {
            return layer.defineLayer(graph, graph.placeHolder(INPUT, type), parameters, graph.placeHolder("mask", type))
                    .name();
        } catch (RuntimeException e) {
            // It may need its input's shape, which only a batch tells.
            NoRuleException failure = context.noRule("the type " + NetworkStructure.nameOf(layer));
            failure.initCause(e);
            throw failure;
        }
    }

    private record OwnParameters(LayerContext context) implements GraphWeights {
        @Override
        public Weights matrix(WeightLayer.Kind kind, String name, int inputs, int outputs, @Nullable String bias) {
            return context.matrix(kind, name, inputs, outputs, bias);
        }

        @Override
        public Weights vector(String name, int length) {
            return context.vector(name, 0, length);
        }

        @Override
        public boolean canJoin(String matrix, String bias) {
            Parameter weights = context.parameter(matrix);
            return context.parameter(bias).offset() == weights.offset() + weights.length();
        }
    }
}
