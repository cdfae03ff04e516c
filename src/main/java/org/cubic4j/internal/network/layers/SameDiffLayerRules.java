package org.cubic4j.internal.network.layers;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.NoRuleException;
import org.cubic4j.internal.network.Parameter;
import org.cubic4j.internal.network.graph.GraphReading;
import org.cubic4j.internal.network.graph.GraphWeights;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.network.plan.Weights;
import org.cubic4j.internal.objective.WeightLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;

/** A user's {@link SameDiffLayer}, whose graph is traced into the network's own plan. */
final class SameDiffLayerRules {
    private static final String INPUT = "input";

    private SameDiffLayerRules() {}

    static Wiring read(SameDiffLayer layer, Site site) {
        site.require(layer.getIDropout() == null, "dropout on the type " + Network.nameOf(layer));
        SameDiff graph = SameDiff.create();
        String result = define(layer, graph, site);
        GraphReading reading = new GraphReading(graph, site.unit.title(), new OwnParameters(site), Set.of(INPUT));
        GraphReading.Traced<Tensor> traced;
        try {
            traced = reading.result(result);
        } catch (RuntimeException e) {
            throw site.noRule("the type " + Network.nameOf(layer)
                    + (e instanceof NoRuleException known ? " with " + known.what() : ""));
        }
        // Only a batch would show whether it mixes the examples, and by then DL4J could not take this layer alone.
        site.require(!reading.hasOp("reshape"), "the type " + Network.nameOf(layer) + " with the op 'reshape'");
        return (tracer, in, mask) -> traced.trace(tracer, name -> in);
    }

    private static String define(SameDiffLayer layer, SameDiff graph, Site site) {
        DataType type = site.net().params().dataType();
        Map<String, SDVariable> parameters = new LinkedHashMap<>();
        layer.getLayerParams().getParamShapes().forEach((name, shape) -> {
            site.require(
                    layer.paramReshapeOrder(name) == 'c', "column-major weights in the type " + Network.nameOf(layer));
            parameters.put(name, graph.var(name, type, shape));
        });
        try {
            return layer.defineLayer(graph, graph.placeHolder(INPUT, type), parameters, graph.placeHolder("mask", type))
                    .name();
        } catch (RuntimeException e) {
            // It may need its input's shape, which only a batch tells.
            NoRuleException failure = site.noRule("the type " + Network.nameOf(layer));
            failure.initCause(e);
            throw failure;
        }
    }

    private record OwnParameters(Site site) implements GraphWeights {
        @Override
        public Weights matrix(WeightLayer.Kind kind, String name, int inputs, int outputs, @Nullable String bias) {
            return site.matrix(kind, name, inputs, outputs, bias);
        }

        @Override
        public Weights vector(String name, int length) {
            return site.vector(name, 0, length);
        }

        @Override
        public boolean canJoin(String matrix, String bias) {
            Parameter weights = site.parameter(matrix);
            return site.parameter(bias).offset() == weights.offset() + weights.length();
        }
    }
}
