package org.cubic4j.internal.dl4j.rules;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution1D;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.Convolution3D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.Deconvolution3D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.LocallyConnected1D;
import org.deeplearning4j.nn.conf.layers.LocallyConnected2D;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.Pooling1D;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.RecurrentAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;
import org.deeplearning4j.nn.conf.layers.Subsampling1DLayer;
import org.deeplearning4j.nn.conf.layers.Subsampling3DLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling1D;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.Upsampling3D;
import org.deeplearning4j.nn.conf.layers.ZeroPadding1DLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPadding3DLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping1D;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping3D;
import org.deeplearning4j.nn.conf.layers.misc.ElementWiseMultiplicationLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.misc.RepeatVector;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.conf.layers.recurrent.TimeDistributed;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLayer;
import org.deeplearning4j.nn.conf.layers.util.MaskLayer;
import org.deeplearning4j.nn.conf.layers.util.MaskZeroLayer;
import org.deeplearning4j.nn.conf.layers.variational.VariationalAutoencoder;

/** Finds the rule for a hidden layer. A subclass may compute anything, so only the exact classes count. */
@SuppressWarnings("deprecation") // Users still train GravesLSTM.
final class LayerRules {
    private static final Map<Class<?>, BiFunction<Layer, LayerContext, LayerTracer>> RULES = new HashMap<>();

    static {
        rule(DenseLayer.class, FeedForwardRules::dense);
        rule(ActivationLayer.class, FeedForwardRules::activation);
        rule(DropoutLayer.class, FeedForwardRules::dropout);
        rule(EmbeddingLayer.class, FeedForwardRules::embedding);
        rule(EmbeddingSequenceLayer.class, FeedForwardRules::embeddingSequence);
        rule(ElementWiseMultiplicationLayer.class, FeedForwardRules::elementWise);
        rule(PReLULayer.class, FeedForwardRules::parametricRelu);
        rule(AutoEncoder.class, FeedForwardRules::autoencoder);
        rule(VariationalAutoencoder.class, FeedForwardRules::variational);
        rule(BatchNormalization.class, NormalizationRules::batch);
        rule(LocalResponseNormalization.class, NormalizationRules::localResponse);
        rule(ConvolutionLayer.class, ConvolutionRules::twoDimensional);
        rule(Convolution2D.class, ConvolutionRules::twoDimensional);
        rule(Convolution1DLayer.class, ConvolutionRules::oneDimensional);
        rule(Convolution1D.class, ConvolutionRules::oneDimensional);
        rule(Convolution3D.class, ConvolutionRules::threeDimensional);
        rule(Deconvolution2D.class, ConvolutionRules::transposed);
        rule(Deconvolution3D.class, ConvolutionRules::transposed);
        rule(DepthwiseConvolution2D.class, ConvolutionRules::depthwise);
        rule(SeparableConvolution2D.class, ConvolutionRules::separable);
        rule(LocallyConnected1D.class, LocalRules::oneDimensional);
        rule(LocallyConnected2D.class, LocalRules::twoDimensional);
        rule(ZeroPadding1DLayer.class, (layer, context) -> ResizingRules.padding(layer.getPadding(), false, context));
        rule(
                ZeroPaddingLayer.class,
                (layer, context) ->
                        ResizingRules.padding(layer.getPadding(), layer.getDataFormat() == CNN2DFormat.NHWC, context));
        rule(ZeroPadding3DLayer.class, (layer, context) -> ResizingRules.padding(layer.getPadding(), false, context));
        rule(Cropping1D.class, (layer, context) -> ResizingRules.cropping(layer.getCropping(), false, context));
        rule(
                Cropping2D.class,
                (layer, context) -> ResizingRules.cropping(
                        layer.getCropping(), layer.getDataFormat() == CNN2DFormat.NHWC, context));
        rule(Cropping3D.class, (layer, context) -> ResizingRules.cropping(layer.getCropping(), false, context));
        rule(
                Upsampling1D.class,
                (layer, context) -> ResizingRules.upsampling(layer, new int[] {layer.getSize()[0]}, false, context));
        rule(
                Upsampling2D.class,
                (layer, context) -> ResizingRules.upsampling(
                        layer, layer.getSize(), layer.getFormat() == CNN2DFormat.NHWC, context));
        rule(
                Upsampling3D.class,
                (layer, context) -> ResizingRules.upsampling(
                        layer, layer.getSize(), layer.getDataFormat() == Convolution3D.DataFormat.NDHWC, context));
        rule(SpaceToDepthLayer.class, ResizingRules::spaceToDepth);
        rule(Subsampling3DLayer.class, PoolingRules::threeDimensional);
        rule(SubsamplingLayer.class, PoolingRules::twoDimensional);
        rule(Pooling2D.class, PoolingRules::twoDimensional);
        rule(Subsampling1DLayer.class, PoolingRules::oneDimensional);
        rule(Pooling1D.class, PoolingRules::oneDimensional);
        rule(GlobalPoolingLayer.class, PoolingRules::global);
        rule(LSTM.class, (layer, context) -> RecurrentRules.lstm(layer, layer.getGateActivationFn(), false, context));
        rule(
                GravesLSTM.class,
                (layer, context) -> RecurrentRules.lstm(layer, layer.getGateActivationFn(), true, context));
        rule(SimpleRnn.class, RecurrentRules::simple);
        rule(Bidirectional.class, SequenceRules::bidirectional);
        rule(LastTimeStep.class, SequenceRules::lastTimeStep);
        rule(MaskZeroLayer.class, SequenceRules::maskZero);
        rule(TimeDistributed.class, SequenceRules::timeDistributed);
        rule(RepeatVector.class, SequenceRules::repeat);
        rule(MaskLayer.class, (layer, context) -> SequenceRules.mask(context));
        rule(SelfAttentionLayer.class, AttentionRules::self);
        rule(RecurrentAttentionLayer.class, AttentionRules::recurrent);
        rule(FrozenLayer.class, (layer, context) -> read(layer.getLayer(), context));
        rule(FrozenLayerWithBackprop.class, (layer, context) -> read(layer.getUnderlying(), context));
    }

    private LayerRules() {}

    private static <L extends Layer> void rule(Class<L> type, BiFunction<? super L, LayerContext, LayerTracer> rule) {
        RULES.put(type, (layer, context) -> rule.apply(type.cast(layer), context));
    }

    static Set<Class<?>> types() {
        return RULES.keySet();
    }

    static LayerTracer read(Layer layer, LayerContext context) {
        BiFunction<Layer, LayerContext, LayerTracer> rule = RULES.get(layer.getClass());
        if (rule == null && layer instanceof SameDiffLayer graph) {
            return SameDiffLayerRules.read(graph, context);
        } else if (rule == null) {
            throw context.noRule("the type " + NetworkStructure.nameOf(layer));
        }
        WeightNoiseRules.read(layer, context);
        return rule.apply(layer, context);
    }
}
