package org.cubic4j;

import org.nd4j.linalg.activations.Activation;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import java.util.Arrays;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToRnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.ComposableInputPreProcessor;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.nd4j.linalg.api.buffer.DataType;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import java.util.function.Function;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LearnedSelfAttentionLayer;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossKLD;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.factory.Nd4j;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.RNNFormat;
import java.util.Random;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.preprocessor.RnnToCnnPreProcessor;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.nd4j.linalg.learning.config.Sgd;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.layers.Subsampling1DLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.recurrent.TimeDistributed;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;

import static org.cubic4j.Nets.normal;

import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;

/** A specimen of each kind of layer. */
@SuppressWarnings("deprecation")
public final class Zoo {
    static final int ROWS = 5;
    static final int STEPS = 6;
    private static final InputType FLAT = InputType.feedForward(4);
    private static final InputType IMAGE = InputType.convolutional(7, 6, 2);
    private static final InputType IMAGE_LAST = InputType.convolutional(7, 6, 2, CNN2DFormat.NHWC);
    private static final InputType SEQUENCE = InputType.recurrent(4, STEPS);
    private static final InputType SEQUENCE_LAST = InputType.recurrent(4, STEPS, RNNFormat.NWC);

    private Zoo() {}

    static NeuralNetConfiguration.Builder base() {
        return Nets.base().updater(new Sgd(1)).activation(Activation.TANH);
    }

    static Specimen chain(String name, InputType input, MultiDataSet data, Layer... layers) {
        MultiLayerConfiguration conf = base().list(layers).setInputType(input).validateOutputLayerConfig(false).build();
        return new Specimen(name, () -> Nets.init(conf.clone()), data);
    }

    private static Specimen chain(String name, InputType input, Layer... layers) {
        return chain(name, input, data(input, layers[layers.length - 1]), layers);
    }

    private static Specimen masked(String name, InputType input, Layer... layers) {
        MultiDataSet data = data(input, layers[layers.length - 1]);
        data.setFeaturesMaskArrays(new INDArray[] {stepMask()});
        if (data.getLabels(0).rank() == 3) {
            data.setLabelsMaskArray(new INDArray[] {stepMask()});
        }
        return chain(name + ", masked", input, data, layers);
    }

    /** Example i lacks its last i steps. */
    static INDArray stepMask() {
        INDArray mask = Nd4j.ones(DataType.DOUBLE, ROWS, STEPS);
        for (int i = 1; i < ROWS; i++) {
            mask.get(NDArrayIndex.point(i), NDArrayIndex.interval(STEPS - i, STEPS)).assign(0);
        }
        return mask;
    }

    static MultiDataSet data(InputType input, Layer output) {
        long[] shape = input.getShape(true);
        shape[0] = ROWS;
        if (!(output instanceof RnnOutputLayer || output instanceof RnnLossLayer)) {
            return pair(normal(1, shape), classes(ROWS));
        }
        INDArray labels = classes(ROWS * STEPS).reshape(ROWS, STEPS, 3);
        return pair(normal(1, shape), input == SEQUENCE_LAST ? labels : labels.permute(0, 2, 1).dup('c'));
    }

    static MultiDataSet pair(INDArray features, INDArray labels) {
        return new org.nd4j.linalg.dataset.MultiDataSet(features, labels);
    }

    static INDArray classes(int rows) {
        return Nd4j.nn().softmax(normal(4, rows, 3), 1);
    }

    static INDArray indices(int... shape) {
        return Nd4j.createFromArray(new Random(1).ints((long) shape[0] * shape[1], 0, 9).toArray()).reshape(shape).castTo(DataType.DOUBLE);
    }

    static OutputLayer out() {
        return new OutputLayer.Builder(LossFunction.MCXENT).nOut(3).activation(Activation.SOFTMAX).build();
    }

    private static OutputLayer out(ILossFunction loss, Activation activation) {
        return new OutputLayer.Builder(loss).nOut(3).activation(activation).build();
    }

    static RnnOutputLayer steps() {
        return new RnnOutputLayer.Builder(LossFunction.MCXENT).nOut(3).activation(Activation.SOFTMAX).build();
    }

    static DenseLayer.Builder dense() {
        return new DenseLayer.Builder().nOut(5);
    }

    static ConvolutionLayer.Builder conv() {
        return new ConvolutionLayer.Builder(3, 2).nOut(3);
    }

    static LSTM.Builder lstm() {
        return new LSTM.Builder().nOut(3);
    }

    private static Layer global(PoolingType type) {
        return new GlobalPoolingLayer.Builder(type).pnorm(3).build();
    }

    /** Those that the exact engines claim. */
    public static Stream<Specimen> exact() {
        return Stream.of(feedForward(), images(), pooling(), sequences(), wrappers(), GraphZoo.all()).flatMap(Function.identity());
    }

    public static Specimen named(String name) {
        return Stream.concat(exact(), others()).filter(specimen -> specimen.name().equals(name)).findFirst().orElseThrow();
    }

    private static Stream<Specimen> feedForward() {
        INDArray weights = Nd4j.createFromArray(0.5, 2, 1.5).reshape(1, 3);
        MultiDataSet rowMasked = data(FLAT, out());
        rowMasked.setLabelsMaskArray(new INDArray[] {Nd4j.createFromArray(1.0, 0, 1, 1, 0).reshape(ROWS, 1)});
        MultiDataSet entryMasked = data(FLAT, out());
        entryMasked.setLabelsMaskArray(new INDArray[] {normal(5, ROWS, 3).gt(0).castTo(DataType.DOUBLE)});
        MultiDataSet tokens = pair(indices(ROWS, STEPS), classes(ROWS));
        tokens.setFeaturesMaskArrays(new INDArray[] {stepMask()});
        return Stream.of(
                chain("dense", FLAT, dense().l2(0.1).build(), new ActivationLayer(Activation.SWISH), out()),
                chain("loss layer", FLAT, dense().nOut(3).build(), new LossLayer.Builder(LossFunction.MSE).build()),
                chain("layer norm", FLAT, dense().hasLayerNorm(true).build(), out()),
                chain("batch norm", FLAT, dense().build(), new BatchNormalization(), out()),
                chain("locked batch norm", FLAT, dense().build(), new BatchNormalization.Builder().lockGammaBeta(true).useLogStd(false).build(), out()),
                chain("frozen", FLAT, new FrozenLayer(dense().l2(0.3).build()), dense().build(), new FrozenLayerWithBackprop(dense().build()), out()),
                chain("frozen batch norm", FLAT, dense().build(), new FrozenLayer(new BatchNormalization()), out()),
                chain("rate of 0", FLAT, dense().biasUpdater(new Sgd(0)).build(), dense().updater(new Sgd(0)).build(), out()),
                chain("weighted MCXENT", FLAT, rowMasked, dense().build(), out(new LossMCXENT(weights), Activation.SOFTMAX)),
                chain("masked MCXENT", FLAT, rowMasked, dense().build(), out()),
                chain("weighted XENT", FLAT, entryMasked, dense().build(), out(new LossBinaryXENT(weights), Activation.SIGMOID)),
                chain("weighted MSE", FLAT, entryMasked, dense().build(), out(new LossMSE(weights), Activation.TANH)),
                chain("embedding", InputType.feedForward(9), pair(indices(ROWS, 1), classes(ROWS)), new EmbeddingLayer.Builder().nIn(9).nOut(4).hasBias(true).build(), out()),
                chain("embedding sequence", InputType.recurrent(9, STEPS), tokens, new EmbeddingSequenceLayer.Builder().nIn(9).nOut(4).activation(Activation.TANH).build(), global(PoolingType.AVG), out()));
    }

    private static Stream<Specimen> images() {
        INDArray pixels = classes(ROWS * 7 * 6).reshape(ROWS, 7, 6, 3).permute(0, 3, 1, 2).dup('c');
        return Stream.of(
                chain("convolution", IMAGE, conv().l2(0.1).build(), conv().hasBias(false).build(), out()),
                chain("flat images", InputType.convolutionalFlat(7, 6, 2), conv().build(), out()),
                chain("stride and padding", IMAGE, conv().build(), conv().stride(2, 3).padding(1, 1).build(), out()),
                chain("dilation", IMAGE, conv().padding(1, 0).build(), conv().dilation(2, 3).build(), out()),
                chain("same size", IMAGE, conv().build(), conv().stride(2, 1).dilation(1, 2).convolutionMode(ConvolutionMode.Same).build(), out()),
                chain("channels last", IMAGE_LAST, conv().build(), new BatchNormalization(), conv().build(), new SubsamplingLayer.Builder(2, 2).build(), out()),
                chain("zero padding", IMAGE, conv().build(), new ZeroPaddingLayer(1, 0, 2, 1), conv().build(), out()),
                chain("batch norm of images", IMAGE, conv().build(), new BatchNormalization(), out()),
                chain("loss on pixels", IMAGE, pair(normal(1, ROWS, 2, 7, 6), pixels), conv().convolutionMode(ConvolutionMode.Same).build(), new CnnLossLayer.Builder(LossFunction.MCXENT).activation(Activation.SOFTMAX).build()),
                chain("1D convolution", SEQUENCE, new Convolution1DLayer.Builder(2).nOut(3).build(), new Convolution1DLayer.Builder(3, 2, 1).nOut(2).build(), global(PoolingType.AVG), out()),
                chain("1D dilation", SEQUENCE, lstm().build(), new Convolution1DLayer.Builder(3).dilation(2).convolutionMode(ConvolutionMode.Same).nOut(2).build(), steps()),
                chain("1D causal", SEQUENCE, lstm().build(), new Convolution1DLayer.Builder(3).convolutionMode(ConvolutionMode.Causal).nOut(2).build(), steps()),
                masked("1D convolution", SEQUENCE, new Convolution1DLayer.Builder(2).nOut(3).build(), global(PoolingType.MAX), out()));
    }

    private static Stream<Specimen> pooling() {
        Stream<Specimen> windows = Stream.of(PoolingType.MAX, PoolingType.AVG, PoolingType.PNORM).flatMap(type -> Stream.of(
                chain(type + " pooling", IMAGE, conv().build(), new SubsamplingLayer.Builder(type).kernelSize(3, 2).stride(2, 1).padding(1, 0).pnorm(2).build(), out()),
                chain(type + " pooling, same size", IMAGE, conv().build(), new SubsamplingLayer.Builder(type).kernelSize(2, 3).stride(2, 2).avgPoolIncludePadInDivisor(true).convolutionMode(ConvolutionMode.Same).pnorm(3).build(), out()),
                chain(type + " 1D pooling", SEQUENCE, lstm().build(), new Subsampling1DLayer.Builder(type, 2).stride(2).pnorm(2).build(), global(PoolingType.SUM), out())));
        return Stream.concat(windows, Arrays.stream(PoolingType.values()).flatMap(type -> Stream.of(
                chain("global " + type, IMAGE, conv().build(), global(type), out()),
                masked("global " + type, SEQUENCE, lstm().build(), global(type), out()))));
    }

    private static Stream<Specimen> sequences() {
        return Stream.of(
                chain("LSTM", SEQUENCE, lstm().l2(0.1).build(), lstm().gateActivationFunction(Activation.SOFTSIGN).build(), steps()),
                masked("LSTM", SEQUENCE, dense().build(), lstm().build(), dense().build(), steps()),
                masked("LSTM, channels last", SEQUENCE_LAST, lstm().build(), steps()),
                masked("peepholes", SEQUENCE, new GravesLSTM.Builder().nOut(3).build(), steps()),
                masked("SimpleRnn", SEQUENCE, new SimpleRnn.Builder().nOut(3).build(), steps()),
                chain("SimpleRnn, channels last", SEQUENCE_LAST, new SimpleRnn.Builder().nOut(3).build(), steps()),
                masked("loss on steps", SEQUENCE, lstm().build(), new RnnLossLayer.Builder(LossFunction.MSE).build()),
                chain("attention", SEQUENCE, lstm().build(), new SelfAttentionLayer.Builder().nIn(3).nOut(3).nHeads(1).projectInput(false).build(), steps()),
                masked("attention with heads", SEQUENCE, lstm().build(), new SelfAttentionLayer.Builder().nOut(4).nHeads(2).headSize(3).projectInput(true).build(), global(PoolingType.AVG), out()),
                video());
    }

    private static Specimen video() {
        MultiLayerConfiguration conf = base().list(
                        conv().kernelSize(2, 1).nIn(1).build(), lstm().nIn(6).build(), new RnnOutputLayer.Builder(LossFunction.MSE).nIn(3).nOut(3).build())
                .inputPreProcessor(0, new ComposableInputPreProcessor(new RnnToCnnPreProcessor(2, 2, 1)))
                .inputPreProcessor(1, new CnnToRnnPreProcessor(1, 2, 3))
                .build();
        return new Specimen("a convolution at each step", () -> Nets.init(conf.clone()), data(SEQUENCE, steps()));
    }

    private static Stream<Specimen> wrappers() {
        return Stream.concat(
                Arrays.stream(Bidirectional.Mode.values()).map(mode -> masked("bidirectional " + mode, SEQUENCE, new Bidirectional(mode, lstm().build()), steps())),
                Stream.of(
                        chain("bidirectional, channels last", SEQUENCE_LAST, new Bidirectional(lstm().dataFormat(RNNFormat.NWC).build()), steps()),
                        chain("last step", SEQUENCE, new LastTimeStep(lstm().build()), out()),
                        masked("last step", SEQUENCE, new LastTimeStep(lstm().build()), out()),
                        masked("last step of both ways", SEQUENCE, new LastTimeStep(new Bidirectional(new SimpleRnn.Builder().nOut(3).build())), out()),
                        masked("both last steps", SEQUENCE, new Bidirectional(new LastTimeStep(lstm().build())), out())));
    }

    /** Those that only central differences serve. The name is the cause that the log gives. */
    public static Stream<Specimen> others() {
        return Stream.of(
                chain("Zoo$1", FLAT, dense().activation(new ActivationTanH() {}).build(), new BatchNormalization(), out()),
                chain("LossKLD", FLAT, dense().build(), out(new LossKLD(), Activation.SOFTMAX)),
                chain("PReLULayer", FLAT, dense().build(), new PReLULayer.Builder().inputShape(5).build(), out()),
                chain("Deconvolution2D", IMAGE, new Deconvolution2D.Builder(2, 2).nOut(2).build(), new Upsampling2D.Builder(2).build(), out()),
                masked("LearnedSelfAttentionLayer", SEQUENCE, new LearnedSelfAttentionLayer.Builder().nIn(4).nOut(4).nHeads(1).nQueries(2).projectInput(false).build(), global(PoolingType.AVG), out()),
                masked("TimeDistributed", SEQUENCE, lstm().build(), new TimeDistributed(dense().nIn(3).build()), steps()),
                GraphZoo.unknownVertex());
    }
}
