package org.cubic4j.random;

import java.util.List;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeConvolutional;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeConvolutional3D;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeRecurrent;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.BaseRecurrentLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CapsuleLayer;
import org.deeplearning4j.nn.conf.layers.CapsuleStrengthLayer;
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
import org.deeplearning4j.nn.conf.layers.GravesBidirectionalLSTM;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LearnedSelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.LocallyConnected1D;
import org.deeplearning4j.nn.conf.layers.LocallyConnected2D;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.Pooling1D;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.PrimaryCapsules;
import org.deeplearning4j.nn.conf.layers.RecurrentAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SpaceToBatchLayer;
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
import org.deeplearning4j.nn.conf.layers.util.MaskLayer;
import org.deeplearning4j.nn.conf.layers.util.MaskZeroLayer;
import org.deeplearning4j.nn.conf.layers.variational.VariationalAutoencoder;
import org.nd4j.linalg.activations.Activation;

/** Draws a hidden layer of any of DL4J's classes that can take a given kind of input. */
@SuppressWarnings("deprecation") // Users still train the Graves layers.
final class HiddenLayers {
    private final Draws draws;

    HiddenLayers(Draws draws) {
        this.draws = draws;
    }

    private Layer oneOf(List<Supplier<Layer>> makers) {
        return draws.oneOf(makers).get();
    }

    Layer after(InputType input) {
        Layer layer;
        if (input instanceof InputTypeRecurrent sequence) {
            layer = draws.oneIn(2) ? recurrentOrWrapped(sequence) : forSequences(sequence);
        } else if (input instanceof InputTypeConvolutional image) {
            // A window must fit its input.
            boolean small = Math.min(image.getHeight(), image.getWidth()) < 2;
            layer = small ? globalPooling() : draws.oneIn(2) ? convolution(image) : forImages(image);
        } else if (input instanceof InputTypeConvolutional3D) {
            layer = forVolumes();
        } else {
            layer = forRows(input.arrayElementsPerExample());
        }
        if (!draws.oneIn(8)) {
            return layer;
        }
        return draws.oneIn(3) ? new FrozenLayer(layer) : new FrozenLayerWithBackprop(layer);
    }

    /** A first layer for indices below {@code rows}. */
    Layer embedding(int rows, boolean ofSequences) {
        return draws.activated(
                ofSequences
                        ? new EmbeddingSequenceLayer.Builder()
                                .nIn(rows)
                                .nOut(draws.width())
                                .hasBias(draws.oneIn(2))
                        : new EmbeddingLayer.Builder()
                                .nIn(rows)
                                .nOut(draws.width())
                                .hasBias(draws.oneIn(2)));
    }

    private DenseLayer.Builder dense() {
        return new DenseLayer.Builder()
                .nOut(draws.between(3, 5))
                .hasBias(!draws.oneIn(4))
                .hasLayerNorm(draws.oneIn(4));
    }

    private Layer batchNorm() {
        return draws.penalized(
                new BatchNormalization.Builder().useLogStd(draws.oneIn(2)).lockGammaBeta(draws.oneIn(4)));
    }

    private Layer elementWise() {
        return oneOf(List.of(
                () -> draws.plain(new ActivationLayer.Builder().activation(draws.activation())),
                () -> new DropoutLayer.Builder(CertainDropout.scalingBy(0.7)).build(),
                MaskLayer::new));
    }

    private Layer globalPooling() {
        return draws.plain(
                new GlobalPoolingLayer.Builder(draws.oneOf(List.of(PoolingType.values()))).pnorm(draws.between(2, 3)));
    }

    private PoolingType windowPooling() {
        return draws.oneOf(List.of(PoolingType.MAX, PoolingType.AVG));
    }

    private ConvolutionMode mode() {
        return draws.oneOf(List.of(ConvolutionMode.Same, ConvolutionMode.Truncate));
    }

    private Layer forRows(long size) {
        return oneOf(List.of(
                () -> draws.activated(dense()),
                () -> draws.activated(dense()),
                this::batchNorm,
                this::elementWise,
                () -> draws.penalized(new PReLULayer.Builder().inputShape(size)),
                () -> draws.activated(
                        new ElementWiseMultiplicationLayer.Builder().nIn(size).nOut(size)),
                () -> draws.activated(new AutoEncoder.Builder().nOut(draws.width())),
                () -> draws.activated(new VariationalAutoencoder.Builder()
                        .encoderLayerSizes(3)
                        .decoderLayerSizes(2)
                        .nOut(draws.width())),
                () -> draws.plain(new RepeatVector.Builder<>(3))));
    }

    private Layer recurrent(RNNFormat format) {
        BaseRecurrentLayer.Builder<?> builder =
                draws.oneOf(List.of(new LSTM.Builder(), new GravesLSTM.Builder(), new SimpleRnn.Builder()));
        return draws.activated(builder.dataFormat(format).nOut(draws.width()));
    }

    private Layer bidirectional(RNNFormat format) {
        return new Bidirectional(draws.oneOf(List.of(Bidirectional.Mode.values())), recurrent(format));
    }

    private Layer recurrentOrWrapped(InputTypeRecurrent input) {
        RNNFormat format = input.getFormat();
        return oneOf(List.of(
                () -> recurrent(format),
                () -> recurrent(format),
                () -> recurrent(format),
                () -> bidirectional(format),
                () -> new LastTimeStep(draws.oneIn(3) ? bidirectional(format) : recurrent(format)),
                () -> new MaskZeroLayer(recurrent(format), 0),
                () -> new TimeDistributed(draws.activated(dense().nIn(input.getSize())), format),
                () -> draws.activated(
                        new GravesBidirectionalLSTM.Builder().dataFormat(format).nOut(draws.width()))));
    }

    private Layer forSequences(InputTypeRecurrent input) {
        return oneOf(List.of(
                () -> draws.activated(dense()),
                this::elementWise,
                this::globalPooling,
                this::globalPooling,
                () -> convolution1D(input.getFormat()),
                () -> convolution1D(input.getFormat()),
                this::pooling1D,
                this::attention,
                this::attention,
                () -> draws.penalized(new LocallyConnected1D.Builder()
                        .kernelSize(2)
                        .nOut(draws.width())
                        .activation(draws.activation())),
                () -> draws.penalized(new CapsuleLayer.Builder(2, 2, 2).hasBias(draws.oneIn(2))),
                () -> new CapsuleStrengthLayer.Builder().build(),
                () -> new Cropping1D(1, 0),
                () -> new ZeroPadding1DLayer(1, 2),
                () -> draws.plain(new Upsampling1D.Builder(2))));
    }

    private Layer convolution1D(RNNFormat format) {
        return Aliases.sometimes(
                draws,
                draws.activated(new Convolution1DLayer.Builder(2, draws.between(1, 2))
                        .rnnDataFormat(format)
                        .convolutionMode(mode())
                        .nOut(draws.width())),
                Convolution1D::new);
    }

    private Layer pooling1D() {
        return Aliases.sometimes(
                draws,
                draws.plain(new Subsampling1DLayer.Builder(windowPooling(), 2).convolutionMode(mode())),
                Pooling1D::new);
    }

    private Layer attention() {
        int heads = draws.between(1, 2);
        return oneOf(List.of(
                () -> draws.penalized(
                        new SelfAttentionLayer.Builder().nOut(4).nHeads(heads).projectInput(true)),
                () -> draws.penalized(new LearnedSelfAttentionLayer.Builder()
                        .nOut(4)
                        .nHeads(heads)
                        .nQueries(2)
                        .projectInput(true)),
                () -> draws.penalized(new RecurrentAttentionLayer.Builder()
                        .nOut(2)
                        .nHeads(heads)
                        .projectInput(true)
                        .activation(Activation.TANH))));
    }

    private Layer convolution(InputTypeConvolutional input) {
        CNN2DFormat format = input.getFormat();
        Supplier<Layer> plain = () -> Aliases.sometimes(
                draws,
                draws.activated(new ConvolutionLayer.Builder(2, draws.between(1, 3))
                        .stride(draws.between(1, 2), 1)
                        .dataFormat(format)
                        .convolutionMode(mode())
                        .hasBias(!draws.oneIn(4))
                        .nOut(draws.width())),
                Convolution2D::new);
        return oneOf(List.of(
                plain,
                plain,
                plain,
                () -> draws.activated(new Deconvolution2D.Builder(2, 2)
                        .convolutionMode(mode())
                        .dataFormat(format)
                        .nOut(2)),
                () -> draws.activated(new DepthwiseConvolution2D.Builder(2, 2)
                        .convolutionMode(mode())
                        .dataFormat(format)
                        .depthMultiplier(draws.between(1, 2))
                        .hasBias(!draws.oneIn(4))),
                () -> draws.activated(new SeparableConvolution2D.Builder(2, 2)
                        .convolutionMode(mode())
                        .dataFormat(format)
                        .depthMultiplier(draws.between(1, 2))
                        .hasBias(!draws.oneIn(4))
                        .nOut(2)),
                () -> draws.penalized(new LocallyConnected2D.Builder()
                        .kernelSize(2, 2)
                        .dataFormat(format)
                        .nOut(2)
                        .activation(draws.activation())),
                () -> draws.penalized(
                        new PrimaryCapsules.Builder(2, 1).kernelSize(2, 2).stride(2, 2))));
    }

    private Layer forImages(InputTypeConvolutional input) {
        CNN2DFormat format = input.getFormat();
        return oneOf(List.of(
                () -> draws.activated(dense()),
                this::batchNorm,
                this::elementWise,
                this::globalPooling,
                () -> Aliases.sometimes(
                        draws,
                        draws.plain(new SubsamplingLayer.Builder(windowPooling())
                                .kernelSize(2, 2)
                                .stride(1, 2)
                                .dataFormat(format)
                                .convolutionMode(mode())),
                        Pooling2D::new),
                () -> draws.plain(new ZeroPaddingLayer.Builder(1, 0, 0, 1).dataFormat(format)),
                () -> new Cropping2D(format, 1, 0, 0, 1),
                () -> draws.plain(new Upsampling2D.Builder(2).dataFormat(format)),
                () -> draws.plain(new LocalResponseNormalization.Builder().n(3).dataFormat(format)),
                () -> draws.plain(new SpaceToDepthLayer.Builder(2, format)),
                // Larger blocks would give more rows than there are labels.
                () -> new SpaceToBatchLayer.Builder<>(new int[] {1, 1}, new int[][] {{1, 0}, {0, 1}})
                        .dataFormat(format)
                        .build()));
    }

    private Layer forVolumes() {
        Convolution3D.DataFormat format = Convolution3D.DataFormat.NCDHW;
        return oneOf(List.of(
                () -> draws.activated(new Convolution3D.Builder(2, 2, 1)
                        .dataFormat(format)
                        .convolutionMode(mode())
                        .nOut(2)),
                () -> draws.activated(new Deconvolution3D.Builder()
                        .convolutionMode(mode())
                        .kernelSize(2, 1, 2)
                        .dataFormat(format)
                        .nOut(2)),
                () -> draws.plain(new Subsampling3DLayer.Builder(windowPooling())
                        .kernelSize(2, 1, 2)
                        .stride(1, 1, 1)
                        .convolutionMode(mode())
                        .dataFormat(format)),
                () -> draws.plain(new Upsampling3D.Builder(format, 2)),
                () -> new Cropping3D(1, 0, 0, 0, 0, 1),
                () -> new ZeroPadding3DLayer.Builder(1, 0, 0).build(),
                this::globalPooling));
    }
}
