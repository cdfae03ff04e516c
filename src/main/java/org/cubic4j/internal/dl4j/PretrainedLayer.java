package org.cubic4j.internal.dl4j;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.nd4j.linalg.learning.regularization.Regularization;

/** Reads what there is to train in one layer's {@code pretrain}. */
public final class PretrainedLayer {
    private PretrainedLayer() {}

    /**
     * Returns a network of that layer alone, with all its parameters trained.
     *
     * @throws NoRuleException for a setting that only DL4J's updater honours there
     */
    public static NetworkStructure read(ModelAdapter net, LayerNode node) {
        NeuralNetConfiguration conf = node.core().orElseThrow().conf();
        BaseLayer layer = (BaseLayer) conf.getLayer();
        require(conf.isMiniBatch(), node, "miniBatch(false)");
        require(
                layer.getGradientNormalization() == null
                        || layer.getGradientNormalization() == GradientNormalization.None,
                node,
                "gradient normalization");
        require(layer.getConstraints() == null || layer.getConstraints().isEmpty(), node, "constraints");
        List<Parameter> parameters = Parameter.list(net).stream()
                .filter(parameter -> parameter.node().name().equals(node.name()))
                .map(parameter -> new Parameter(
                        node, parameter.name(), parameter.offset(), parameter.view(), Parameter.Role.TRAINED))
                .toList();
        int first = parameters.get(0).offset();
        List<Penalty> penalties = new ArrayList<>();
        for (Parameter parameter : parameters) {
            List<Regularization> terms =
                    Objects.requireNonNullElse(layer.getRegularizationByParam(parameter.name()), List.of());
            require(Penalty.withoutDecay(terms).equals(terms), node, "weight decay");
            if (!terms.isEmpty()) {
                penalties.add(Penalty.read(
                        node.title(),
                        terms,
                        new Span(parameter.offset() - first, parameter.length()),
                        false,
                        schedule -> schedule.valueAt(conf.getIterationCount(), conf.getEpochCount())));
            }
        }
        return new NetworkStructure(net, List.of(node), parameters, first, penalties, true);
    }

    private static void require(boolean supported, LayerNode node, String otherwiseHas) {
        if (!supported) {
            throw new NoRuleException(node.title(), otherwiseHas);
        }
    }
}
