package org.cubic4j.internal.network.layers;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import org.cubic4j.internal.network.Network;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1D;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.Pooling1D;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.Subsampling1DLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;

/** Finds the rule for a hidden layer. A subclass may compute anything, so only the exact classes count. */
@SuppressWarnings("deprecation") // Users still train GravesLSTM.
final class LayerRules {
    private static final Map<Class<?>, BiFunction<Layer, Site, Wiring>> RULES = new HashMap<>();

    static {
        rule(DenseLayer.class, FeedForwardRules::dense);
        rule(ActivationLayer.class, FeedForwardRules::activation);
        rule(DropoutLayer.class, FeedForwardRules::dropout);
        rule(EmbeddingLayer.class, FeedForwardRules::embedding);
        rule(EmbeddingSequenceLayer.class, FeedForwardRules::embeddingSequence);
        rule(BatchNormalization.class, NormalizationRules::batch);
        rule(ConvolutionLayer.class, ConvolutionRules::twoDimensional);
        rule(Convolution2D.class, ConvolutionRules::twoDimensional);
        rule(Convolution1DLayer.class, ConvolutionRules::oneDimensional);
        rule(Convolution1D.class, ConvolutionRules::oneDimensional);
        rule(ZeroPaddingLayer.class, ConvolutionRules::zeroPadding);
        rule(SubsamplingLayer.class, PoolingRules::twoDimensional);
        rule(Pooling2D.class, PoolingRules::twoDimensional);
        rule(Subsampling1DLayer.class, PoolingRules::oneDimensional);
        rule(Pooling1D.class, PoolingRules::oneDimensional);
        rule(GlobalPoolingLayer.class, PoolingRules::global);
        rule(LSTM.class, (layer, site) -> RecurrentRules.lstm(layer, layer.getGateActivationFn(), false, site));
        rule(GravesLSTM.class, (layer, site) -> RecurrentRules.lstm(layer, layer.getGateActivationFn(), true, site));
        rule(SimpleRnn.class, RecurrentRules::simple);
        rule(Bidirectional.class, SequenceRules::bidirectional);
        rule(LastTimeStep.class, SequenceRules::lastTimeStep);
        rule(SelfAttentionLayer.class, AttentionRule::read);
        rule(FrozenLayer.class, (layer, site) -> read(layer.getLayer(), site));
        rule(FrozenLayerWithBackprop.class, (layer, site) -> read(layer.getUnderlying(), site));
    }

    private LayerRules() {}

    private static <L extends Layer> void rule(Class<L> type, BiFunction<? super L, Site, Wiring> rule) {
        RULES.put(type, (layer, site) -> rule.apply(type.cast(layer), site));
    }

    static Set<Class<?>> types() {
        return RULES.keySet();
    }

    static Wiring read(Layer layer, Site site) {
        BiFunction<Layer, Site, Wiring> rule = RULES.get(layer.getClass());
        if (rule == null) {
            throw site.noRule("the type " + Network.nameOf(layer));
        }
        refuseWeightNoise(layer, site);
        return rule.apply(layer, site);
    }

    static void refuseWeightNoise(Layer layer, Site site) {
        if (layer instanceof BaseLayer base && base.getWeightNoise() != null && site.drawsNoise()) {
            throw site.noRule("the weight noise " + Network.nameOf(base.getWeightNoise()));
        }
    }
}
