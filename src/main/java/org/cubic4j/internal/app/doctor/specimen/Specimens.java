package org.cubic4j.internal.app.doctor.specimen;

import static org.cubic4j.internal.app.doctor.specimen.Parts.FLAT;
import static org.cubic4j.internal.app.doctor.specimen.Parts.ROWS;
import static org.cubic4j.internal.app.doctor.specimen.Parts.SEQUENCE;
import static org.cubic4j.internal.app.doctor.specimen.Parts.SEQUENCE_LAST;
import static org.cubic4j.internal.app.doctor.specimen.Parts.STEPS;
import static org.cubic4j.internal.app.doctor.specimen.Parts.base;
import static org.cubic4j.internal.app.doctor.specimen.Parts.chain;
import static org.cubic4j.internal.app.doctor.specimen.Parts.classes;
import static org.cubic4j.internal.app.doctor.specimen.Parts.conv;
import static org.cubic4j.internal.app.doctor.specimen.Parts.data;
import static org.cubic4j.internal.app.doctor.specimen.Parts.dense;
import static org.cubic4j.internal.app.doctor.specimen.Parts.global;
import static org.cubic4j.internal.app.doctor.specimen.Parts.indices;
import static org.cubic4j.internal.app.doctor.specimen.Parts.init;
import static org.cubic4j.internal.app.doctor.specimen.Parts.lstm;
import static org.cubic4j.internal.app.doctor.specimen.Parts.masked;
import static org.cubic4j.internal.app.doctor.specimen.Parts.normal;
import static org.cubic4j.internal.app.doctor.specimen.Parts.out;
import static org.cubic4j.internal.app.doctor.specimen.Parts.pair;
import static org.cubic4j.internal.app.doctor.specimen.Parts.stepMask;
import static org.cubic4j.internal.app.doctor.specimen.Parts.steps;

import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.EmbeddingLayer;
import org.deeplearning4j.nn.conf.layers.EmbeddingSequenceLayer;
import org.deeplearning4j.nn.conf.layers.GravesLSTM;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.SelfAttentionLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.recurrent.Bidirectional;
import org.deeplearning4j.nn.conf.layers.recurrent.LastTimeStep;
import org.deeplearning4j.nn.conf.layers.recurrent.SimpleRnn;
import org.deeplearning4j.nn.conf.preprocessor.CnnToRnnPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.ComposableInputPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.RnnToCnnPreProcessor;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;

/** A specimen of each kind of layer that the exact engines claim. */
@SuppressWarnings("deprecation")
public final class Specimens {
    private Specimens() {}

    public static Stream<Specimen> layers() {
        return Stream.of(
                        hiddenLayers(),
                        lossesAndTables(),
                        LossSpecimens.all(),
                        ImageSpecimens.all(),
                        RareSpecimens.all(),
                        sequences(),
                        wrappers(),
                        GraphSpecimens.all())
                .flatMap(Function.identity());
    }

    private static Stream<Specimen> hiddenLayers() {
        return Stream.of(
                chain("dense", FLAT, dense().l2(0.1).build(), new ActivationLayer(Activation.SWISH), out()),
                chain("loss layer", FLAT, dense().nOut(3).build(), lossLayer()),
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

    // Without a size, DL4J logs a warning.
    private static LossLayer lossLayer() {
        LossLayer layer = new LossLayer.Builder(LossFunction.MSE).build();
        layer.setNOut(3);
        return layer;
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
                masked(
                        "LSTM of other functions",
                        SEQUENCE,
                        lstm().activation(Activation.SWISH)
                                .gateActivationFunction(Activation.SOFTSIGN)
                                .build(),
                        steps()),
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

    private static Specimen video() {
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
        return new Specimen("a convolution at each step", () -> init(conf.clone()), data(SEQUENCE, steps()));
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
}
