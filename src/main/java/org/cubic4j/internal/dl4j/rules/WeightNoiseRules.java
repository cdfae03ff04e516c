package org.cubic4j.internal.dl4j.rules;

import java.util.List;
import java.util.Set;
import java.util.function.ObjLongConsumer;
import java.util.function.UnaryOperator;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.Parameter;
import org.cubic4j.internal.dl4j.Span;
import org.deeplearning4j.nn.api.ParamInitializer;
import org.deeplearning4j.nn.conf.distribution.Distributions;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.misc.ElementWiseMultiplicationLayer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.conf.weightnoise.IWeightNoise;
import org.deeplearning4j.nn.conf.weightnoise.WeightNoise;
import org.deeplearning4j.nn.params.DefaultParamInitializer;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.schedule.ISchedule;

/** DropConnect and weight noise, which change the point at which a batch is evaluated. */
public final class WeightNoiseRules {
    static final Set<Class<?>> TYPES = Set.of(DropConnect.class, WeightNoise.class);

    // These read their parameters directly, whatever the configuration says.
    private static final List<Class<?>> IGNORING = List.of(
            BatchNormalization.class,
            Convolution1DLayer.class,
            EmbeddingLayer.class,
            EmbeddingSequenceLayer.class,
            PReLULayer.class,
            ElementWiseMultiplicationLayer.class);

    private WeightNoiseRules() {}

    /**
     * The noise on one parameter.
     *
     * @param span where that lies in a method's vectors
     * @param adds whether the noise is added to it, rather than multiplied
     * @param draw fills a vector with the noise that a batch's seed gives
     */
    public record Perturbation(Span span, boolean adds, ObjLongConsumer<Vector> draw) {}

    static void read(Layer layer, LayerContext context) {
        IWeightNoise noise = layer instanceof BaseLayer base && context.drawsNoise() ? base.getWeightNoise() : null;
        if (noise == null || IGNORING.stream().anyMatch(type -> type.isInstance(layer))) {
            return;
        }
        context.require(TYPES.contains(noise.getClass()), "the weight noise " + NetworkStructure.nameOf(noise));
        boolean onBiases =
                noise instanceof DropConnect drop ? drop.isApplyToBiases() : ((WeightNoise) noise).isApplyToBias();
        for (Parameter parameter : context.parameters()) {
            if (parameter.name().startsWith(context.prefix())) {
                String name = parameter.name().substring(context.prefix().length());
                ParamInitializer kinds = layer.initializer();
                boolean read = !name.equals(DefaultParamInitializer.GAIN_KEY) && !layer.isPretrainParam(name);
                if (read && (kinds.isWeightParam(layer, name) || (onBiases && kinds.isBiasParam(layer, name)))) {
                    context.require(
                            parameter.role() == Parameter.Role.TRAINED, "noise on weights that are not trained");
                    context.perturbs(perturbation(noise, parameter, context));
                }
            }
        }
    }

    private static Perturbation perturbation(IWeightNoise noise, Parameter parameter, LayerContext context) {
        String key = "weights " + context.node.name() + parameter.name();
        if (noise instanceof DropConnect drop) {
            return new Perturbation(context.spanOf(parameter), false, (target, seed) -> {
                ISchedule schedule = drop.getWeightRetainProbSchedule();
                UnaryOperator<Term> kept = DropoutRules.kept(
                        schedule == null
                                ? drop.getWeightRetainProb()
                                : schedule.valueAt(
                                        context.net().iteration(), context.net().epoch()),
                        1,
                        0);
                target.device().fillGaussian(Seeds.derive(seed, key, 0), target);
                target.device().map(target.length(), at -> at.write(target, kept.apply(at.read(target))));
            });
        }
        WeightNoise drawn = (WeightNoise) noise;
        return new Perturbation(context.spanOf(parameter), drawn.isAdditive(), (target, seed) -> {
            try (INDArray sample =
                    Nd4j.createUninitializedDetached(target.device().dataType(), target.length())) {
                FixedRandomness.with(
                        Seeds.derive(seed, key, 0),
                        () -> Distributions.createDistribution(drawn.getDistribution())
                                .sample(sample));
                target.setEntries(sample.toDoubleVector());
            }
        });
    }
}
