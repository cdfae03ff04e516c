package org.cubic4j;

import static org.cubic4j.Nets.normal;

import java.util.Arrays;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.conf.layers.recurrent.TimeDistributed;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLambdaLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToRnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.ComposableInputPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.RnnToCnnPreProcessor;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossKLD;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;

/** A specimen of each kind of layer. */
@SuppressWarnings("deprecation")
public final class Zoo {
    static final int ROWS = 5;
    static final int STEPS = 6;
    static final InputType FLAT = InputType.feedForward(4);
    static final InputType IMAGE = InputType.convolutional(7, 6, 2);
    static final InputType IMAGE_LAST = InputType.convolutional(7, 6, 2, CNN2DFormat.NHWC);
    static final InputType SEQUENCE = InputType.recurrent(4, STEPS);
    static final InputType SEQUENCE_LAST = InputType.recurrent(4, STEPS, RNNFormat.NWC);

    private Zoo() {}

    static NeuralNetConfiguration.Builder base() {
        return Nets.base().updater(new Sgd(1)).activation(Activation.TANH);
    }

    static Specimen chain(String name, InputType input, MultiDataSet data, Layer... layers) {
        MultiLayerConfiguration conf = base().list(layers)
                .setInputType(input)
                .validateOutputLayerConfig(false)
                .build();
        return new Specimen(name, () -> Nets.init(conf.clone()), data);
    }

    static Specimen chain(String name, InputType input, Layer... layers) {
        return chain(name, input, data(input, layers[layers.length - 1]), layers);
    }

    static Specimen masked(String name, InputType input, Layer... layers) {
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
            mask.get(NDArrayIndex.point(i), NDArrayIndex.interval(STEPS - i, STEPS))
                    .assign(0);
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
        return pair(
                normal(1, shape),
                input == SEQUENCE_LAST ? labels : labels.permute(0, 2, 1).dup('c'));
    }

    static MultiDataSet pair(INDArray features, INDArray labels) {
        return new org.nd4j.linalg.dataset.MultiDataSet(features, labels);
    }

    static INDArray classes(int rows) {
        return Nd4j.nn().softmax(normal(4, rows, 3), 1);
    }

    static INDArray indices(int... shape) {
        return Nd4j.createFromArray(
                        new Random(1).ints((long) shape[0] * shape[1], 0, 9).toArray())
                .reshape(shape)
                .castTo(DataType.DOUBLE);
    }

    static OutputLayer out() {
        return new OutputLayer.Builder(LossFunction.MCXENT)
                .nOut(3)
                .activation(Activation.SOFTMAX)
                .build();
    }

    static OutputLayer out(ILossFunction loss, Activation activation) {
        return new OutputLayer.Builder(loss).nOut(3).activation(activation).build();
    }

    static RnnOutputLayer steps() {
        return new RnnOutputLayer.Builder(LossFunction.MCXENT)
                .nOut(3)
                .activation(Activation.SOFTMAX)
                .build();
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

    static Layer global(PoolingType type) {
        return new GlobalPoolingLayer.Builder(type).pnorm(3).build();
    }

    /** Those that the exact engines claim. */
    public static Stream<Specimen> exact() {
        return Stream.of(feedForward(), ImageZoo.all(), sequences(), wrappers(), GraphZoo.all())
                .flatMap(Function.identity());
    }

    public static Specimen named(String name) {
        return Stream.concat(exact(), others())
                .filter(specimen -> specimen.name().equals(name))
                .findFirst()
                .orElseThrow();
    }

    private static Stream<Specimen> feedForward() {
        return Stream.concat(hiddenLayers(), lossesAndTables());
    }

    private static Stream<Specimen> hiddenLayers() {
        return Stream.of(
                chain("dense", FLAT, dense().l2(0.1).build(), new ActivationLayer(Activation.SWISH), out()),
                chain("loss layer", FLAT, dense().nOut(3).build(), new LossLayer.Builder(LossFunction.MSE).build()),
                chain("layer norm", FLAT, dense().hasLayerNorm(true).build(), out()),
                chain("batch norm", FLAT, dense().build(), new BatchNormalization(), out()),
                chain(
                        "locked batch norm",
                        FLAT,
                        dense().build(),
                        new BatchNormalization.Builder()
                                .lockGammaBeta(true)
                                .useLogStd(false)
                                .build(),
                        out()),
                chain(
                        "frozen",
                        FLAT,
                        new FrozenLayer(dense().l2(0.3).build()),
                        dense().build(),
                        new FrozenLayerWithBackprop(dense().build()),
                        out()),
                chain("frozen batch norm", FLAT, dense().build(), new FrozenLayer(new BatchNormalization()), out()),
                chain(
                        "rate of 0",
                        FLAT,
                        dense().biasUpdater(new Sgd(0)).build(),
                        dense().updater(new Sgd(0)).build(),
                        out()));
    }

    private static Stream<Specimen> lossesAndTables() {
        INDArray weights = Nd4j.createFromArray(0.5, 2, 1.5).reshape(1, 3);
        MultiDataSet rowMasked = data(FLAT, out());
        rowMasked.setLabelsMaskArray(
                new INDArray[] {Nd4j.createFromArray(1.0, 0, 1, 1, 0).reshape(ROWS, 1)});
        MultiDataSet entryMasked = data(FLAT, out());
        entryMasked.setLabelsMaskArray(new INDArray[] {normal(5, ROWS, 3).gt(0).castTo(DataType.DOUBLE)});
        MultiDataSet tokens = pair(indices(ROWS, STEPS), classes(ROWS));
        tokens.setFeaturesMaskArrays(new INDArray[] {stepMask()});
        return Stream.of(
                chain(
                        "weighted MCXENT",
                        FLAT,
                        rowMasked,
                        dense().build(),
                        out(new LossMCXENT(weights), Activation.SOFTMAX)),
                chain("masked MCXENT", FLAT, rowMasked, dense().build(), out()),
                chain(
                        "weighted XENT",
                        FLAT,
                        entryMasked,
                        dense().build(),
                        out(new LossBinaryXENT(weights), Activation.SIGMOID)),
                chain("weighted MSE", FLAT, entryMasked, dense().build(), out(new LossMSE(weights), Activation.TANH)),
                chain(
                        "embedding",
                        InputType.feedForward(9),
                        pair(indices(ROWS, 1), classes(ROWS)),
                        new EmbeddingLayer.Builder()
                                .nIn(9)
                                .nOut(4)
                                .hasBias(true)
                                .build(),
                        out()),
                chain(
                        "embedding sequence",
                        InputType.recurrent(9, STEPS),
                        tokens,
                        new EmbeddingSequenceLayer.Builder()
                                .nIn(9)
                                .nOut(4)
                                .activation(Activation.TANH)
                                .build(),
                        global(PoolingType.AVG),
                        out()));
    }

    private static Stream<Specimen> sequences() {
        return Stream.of(
                chain(
                        "LSTM",
                        SEQUENCE,
                        lstm().l2(0.1).build(),
                        lstm().gateActivationFunction(Activation.SOFTSIGN).build(),
                        steps()),
                masked("LSTM", SEQUENCE, dense().build(), lstm().build(), dense().build(), steps()),
                masked("LSTM, channels last", SEQUENCE_LAST, lstm().build(), steps()),
                masked("peepholes", SEQUENCE, new GravesLSTM.Builder().nOut(3).build(), steps()),
                masked("SimpleRnn", SEQUENCE, new SimpleRnn.Builder().nOut(3).build(), steps()),
                chain(
                        "SimpleRnn, channels last",
                        SEQUENCE_LAST,
                        new SimpleRnn.Builder().nOut(3).build(),
                        steps()),
                masked("loss on steps", SEQUENCE, lstm().build(), new RnnLossLayer.Builder(LossFunction.MSE).build()),
                chain(
                        "attention",
                        SEQUENCE,
                        lstm().build(),
                        new SelfAttentionLayer.Builder()
                                .nIn(3)
                                .nOut(3)
                                .nHeads(1)
                                .projectInput(false)
                                .build(),
                        steps()),
                masked(
                        "attention with heads",
                        SEQUENCE,
                        lstm().build(),
                        new SelfAttentionLayer.Builder()
                                .nOut(4)
                                .nHeads(2)
                                .headSize(3)
                                .projectInput(true)
                                .build(),
                        global(PoolingType.AVG),
                        out()),
                video());
    }

    static Specimen video() {
        MultiLayerConfiguration conf = base().list(
                        conv().kernelSize(2, 1).nIn(1).build(),
                        lstm().nIn(6).build(),
                        new RnnOutputLayer.Builder(LossFunction.MSE)
                                .nIn(3)
                                .nOut(3)
                                .build())
                .inputPreProcessor(0, new ComposableInputPreProcessor(new RnnToCnnPreProcessor(2, 2, 1)))
                .inputPreProcessor(1, new CnnToRnnPreProcessor(1, 2, 3))
                .build();
        return new Specimen("a convolution at each step", () -> Nets.init(conf.clone()), data(SEQUENCE, steps()));
    }

    private static Stream<Specimen> wrappers() {
        return Stream.concat(
                Arrays.stream(Bidirectional.Mode.values())
                        .map(mode -> masked(
                                "bidirectional " + mode, SEQUENCE, new Bidirectional(mode, lstm().build()), steps())),
                Stream.of(
                        chain(
                                "bidirectional, channels last",
                                SEQUENCE_LAST,
                                new Bidirectional(
                                        lstm().dataFormat(RNNFormat.NWC).build()),
                                steps()),
                        chain("last step", SEQUENCE, new LastTimeStep(lstm().build()), out()),
                        masked("last step", SEQUENCE, new LastTimeStep(lstm().build()), out()),
                        masked(
                                "last step of both ways",
                                SEQUENCE,
                                new LastTimeStep(new Bidirectional(
                                        new SimpleRnn.Builder().nOut(3).build())),
                                out())));
    }

    /** A user's own layer. */
    static final class Sine extends SameDiffLambdaLayer {
        @Override
        public SDVariable defineLayer(SameDiff graph, SDVariable in) {
            return graph.math().sin(in);
        }

        @Override
        public InputType getOutputType(int index, InputType in) {
            return in;
        }
    }

    /** Those that only central differences serve. The name is the cause that the log gives. */
    public static Stream<Specimen> others() {
        return Stream.of(
                chain(
                        "Zoo$1",
                        FLAT,
                        dense().activation(new ActivationTanH() {}).build(),
                        new BatchNormalization(),
                        out()),
                chain("LossKLD", FLAT, dense().build(), out(new LossKLD(), Activation.SOFTMAX)),
                chain(
                        "PReLULayer",
                        FLAT,
                        dense().build(),
                        new PReLULayer.Builder().inputShape(5).build(),
                        out()),
                chain(
                        "Deconvolution2D",
                        IMAGE,
                        new Deconvolution2D.Builder(2, 2).nOut(2).build(),
                        new Upsampling2D.Builder(2).build(),
                        out()),
                chain("Sine", FLAT, dense().build(), new Sine(), out()),
                chain(
                        "TimeDistributed",
                        SEQUENCE,
                        lstm().build(),
                        new TimeDistributed(dense().nIn(3).build()),
                        steps()),
                GraphZoo.unknownVertex(),
                GraphZoo.usersVertex());
    }
}
