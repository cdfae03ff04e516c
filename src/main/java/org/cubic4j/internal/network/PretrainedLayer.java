package org.cubic4j.internal.network;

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
    public static Network read(Net net, Unit unit) {
        NeuralNetConfiguration conf = unit.core().orElseThrow().conf();
        BaseLayer layer = (BaseLayer) conf.getLayer();
        require(conf.isMiniBatch(), unit, "miniBatch(false)");
        require(
                layer.getGradientNormalization() == null
                        || layer.getGradientNormalization() == GradientNormalization.None,
                unit,
                "gradient normalization");
        require(layer.getConstraints() == null || layer.getConstraints().isEmpty(), unit, "constraints");
        List<Parameter> parameters = Parameter.list(net).stream()
                .filter(parameter -> parameter.unit().name().equals(unit.name()))
                .map(parameter -> new Parameter(
                        unit, parameter.name(), parameter.offset(), parameter.view(), Parameter.Role.TRAINED))
                .toList();
        int first = parameters.get(0).offset();
        List<Penalty> penalties = new ArrayList<>();
        for (Parameter parameter : parameters) {
            List<Regularization> terms =
                    Objects.requireNonNullElse(layer.getRegularizationByParam(parameter.name()), List.of());
            require(Penalty.withoutDecay(terms).equals(terms), unit, "weight decay");
            if (!terms.isEmpty()) {
                penalties.add(Penalty.read(
                        unit.title(),
                        terms,
                        new Span(parameter.offset() - first, parameter.length()),
                        false,
                        schedule -> schedule.valueAt(conf.getIterationCount(), conf.getEpochCount())));
            }
        }
        return new Network(net, List.of(unit), parameters, first, penalties, true);
    }

    private static void require(boolean supported, Unit unit, String otherwiseHas) {
        if (!supported) {
            throw new NoRuleException(unit.title(), otherwiseHas);
        }
    }
}
