package org.cubic4j.internal.app.doctor.specimen;

import static org.cubic4j.internal.app.doctor.specimen.Parts.FLAT;
import static org.cubic4j.internal.app.doctor.specimen.Parts.IMAGE;
import static org.cubic4j.internal.app.doctor.specimen.Parts.IMAGE_LAST;
import static org.cubic4j.internal.app.doctor.specimen.Parts.ROWS;
import static org.cubic4j.internal.app.doctor.specimen.Parts.SEQUENCE;
import static org.cubic4j.internal.app.doctor.specimen.Parts.STEPS;
import static org.cubic4j.internal.app.doctor.specimen.Parts.chain;
import static org.cubic4j.internal.app.doctor.specimen.Parts.classes;
import static org.cubic4j.internal.app.doctor.specimen.Parts.conv;
import static org.cubic4j.internal.app.doctor.specimen.Parts.data;
import static org.cubic4j.internal.app.doctor.specimen.Parts.dense;
import static org.cubic4j.internal.app.doctor.specimen.Parts.global;
import static org.cubic4j.internal.app.doctor.specimen.Parts.lstm;
import static org.cubic4j.internal.app.doctor.specimen.Parts.masked;
import static org.cubic4j.internal.app.doctor.specimen.Parts.normal;
import static org.cubic4j.internal.app.doctor.specimen.Parts.out;
import static org.cubic4j.internal.app.doctor.specimen.Parts.pair;
import static org.cubic4j.internal.app.doctor.specimen.Parts.stepMask;
import static org.cubic4j.internal.app.doctor.specimen.Parts.steps;

import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.graph.AttentionVertex;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.graph.L2NormalizeVertex;
import org.deeplearning4j.nn.conf.graph.L2Vertex;
import org.deeplearning4j.nn.conf.graph.PoolHelperVertex;
import org.deeplearning4j.nn.conf.graph.ReshapeVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.StackVertex;
import org.deeplearning4j.nn.conf.graph.UnstackVertex;
import org.deeplearning4j.nn.conf.graph.rnn.ReverseTimeSeriesVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.AutoEncoder;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.Cnn3DLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.Convolution3D;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.Deconvolution3D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.LocallyConnected1D;
import org.deeplearning4j.nn.conf.layers.LocallyConnected2D;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RecurrentAttentionLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;
import org.deeplearning4j.nn.conf.layers.Subsampling3DLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling1D;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.Upsampling3D;
import org.deeplearning4j.nn.conf.layers.ZeroPadding1DLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPadding3DLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping1D;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping3D;
import org.deeplearning4j.nn.conf.layers.misc.ElementWiseMultiplicationLayer;
import org.deeplearning4j.nn.conf.layers.misc.RepeatVector;
import org.deeplearning4j.nn.conf.layers.recurrent.TimeDistributed;
import org.deeplearning4j.nn.conf.layers.util.MaskLayer;
import org.deeplearning4j.nn.conf.layers.util.MaskZeroLayer;
import org.deeplearning4j.nn.conf.layers.variational.VariationalAutoencoder;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Specimens of the layers that few networks have, several to a network. */
final class RareSpecimens {
    private RareSpecimens() {}

    static Stream<Specimen> all() {
        return Stream.of(images(), volumes(), rowsAndSequences(), graphs()).flatMap(Function.identity());
    }

    private static Stream<Specimen> images() {
        return Stream.of(
                chain(
                        "transposed",
                        IMAGE,
                        new Deconvolution2D.Builder(2, 3)
                                .stride(2, 1)
                                .padding(1, 0)
                                .nOut(3)
                                .build(),
                        new Cropping2D(1, 4, 0, 2),
                        new Deconvolution2D.Builder(3, 3)
                                .stride(1, 2)
                                .convolutionMode(ConvolutionMode.Same)
                                .nOut(2)
                                .build(),
                        out()),
                chain(
                        "depthwise",
                        IMAGE,
                        conv().build(),
                        new DepthwiseConvolution2D.Builder(3, 2)
                                .depthMultiplier(2)
                                .stride(2, 1)
                                .padding(1, 1)
                                .build(),
                        out()),
                chain(
                        "separable, channels last",
                        IMAGE_LAST,
                        conv().build(),
                        new SeparableConvolution2D.Builder(2, 3)
                                .depthMultiplier(2)
                                .convolutionMode(ConvolutionMode.Same)
                                .nOut(2)
                                .build(),
                        out()),
                chain(
                        "resized",
                        IMAGE,
                        conv().build(),
                        new Upsampling2D.Builder().size(new int[] {2, 4}).build(),
                        new Cropping2D(1, 3, 7, 9),
                        new SpaceToDepthLayer.Builder<>(2).build(),
                        new LocalResponseNormalization.Builder()
                                .alpha(2e-4)
                                .n(3)
                                .build(),
                        out()),
                chain(
                        "PReLU",
                        IMAGE,
                        conv().build(),
                        new PReLULayer.Builder()
                                .inputShape(3, 5, 5)
                                .sharedAxes(2)
                                .build(),
                        out()),
                chain(
                        "locally connected",
                        IMAGE,
                        conv().build(),
                        new LocallyConnected2D.Builder()
                                .kernelSize(3, 2)
                                .stride(2, 1)
                                .convolutionMode(ConvolutionMode.Truncate)
                                .nOut(2)
                                .build(),
                        out()));
    }

    private static Stream<Specimen> volumes() {
        Convolution3D.DataFormat first = Convolution3D.DataFormat.NCDHW;
        InputType volume = InputType.convolutional3D(first, 3, 4, 3, 2);
        Supplier<Layer> convolution = () -> new Convolution3D.Builder(2, 3, 1)
                .dataFormat(first)
                .convolutionMode(ConvolutionMode.Same)
                .nOut(3)
                .build();
        INDArray voxels = classes(ROWS * 36)
                .reshape(ROWS, 3, 4, 3, 3)
                .permute(0, 4, 1, 2, 3)
                .dup('c');
        return Stream.of(
                chain(
                        "volumes",
                        volume,
                        convolution.get(),
                        new ZeroPadding3DLayer.Builder(1, 0, 0, 1, 1, 1).build(),
                        new Subsampling3DLayer.Builder(Subsampling3DLayer.PoolingType.AVG)
                                .kernelSize(2, 2, 2)
                                .stride(2, 2, 2)
                                .dataFormat(first)
                                .build(),
                        new Upsampling3D.Builder(first, 2).build(),
                        new Cropping3D(1, 0, 2, 1, 0, 3),
                        out()),
                chain(
                        "transposed volumes",
                        volume,
                        convolution.get(),
                        new Subsampling3DLayer.Builder(Subsampling3DLayer.PoolingType.MAX)
                                .kernelSize(2, 2, 2)
                                .stride(2, 2, 2)
                                .dataFormat(first)
                                .build(),
                        new Deconvolution3D.Builder()
                                .kernelSize(2, 1, 3)
                                .stride(2, 1, 1)
                                .dataFormat(first)
                                .nOut(2)
                                .build(),
                        global(PoolingType.AVG),
                        out()),
                chain(
                        "loss on voxels",
                        volume,
                        pair(normal(1, ROWS, 2, 3, 4, 3), voxels),
                        convolution.get(),
                        new Cnn3DLossLayer.Builder(first)
                                .lossFunction(LossFunction.MCXENT)
                                .activation(Activation.SOFTMAX)
                                .build()));
    }

    private static Stream<Specimen> rowsAndSequences() {
        MultiDataSet padded = data(SEQUENCE, steps());
        padded.setLabelsMaskArray(new INDArray[] {stepMask()});
        padded.getFeatures(0).muli(stepMask().reshape(ROWS, 1, STEPS));
        return Stream.of(
                chain(
                        "centre loss",
                        FLAT,
                        dense().build(),
                        new CenterLossOutputLayer.Builder()
                                .lambda(0.3)
                                .nOut(3)
                                .activation(Activation.SOFTMAX)
                                .build()),
                chain(
                        "encoders",
                        FLAT,
                        new AutoEncoder.Builder().nOut(5).build(),
                        new ElementWiseMultiplicationLayer.Builder().nOut(5).build(),
                        new VariationalAutoencoder.Builder()
                                .encoderLayerSizes(4, 3)
                                .decoderLayerSizes(2)
                                .nOut(2)
                                .build(),
                        out()),
                chain(
                        "repeated",
                        FLAT,
                        dense().build(),
                        new RepeatVector.Builder<>().repetitionFactor(3).build(),
                        new TimeDistributed(dense().nIn(5).build()),
                        new Upsampling1D.Builder(2).build(),
                        new ZeroPadding1DLayer(1, 2),
                        new Cropping1D(2, 1),
                        new LocallyConnected1D.Builder().kernelSize(3).nOut(2).build(),
                        global(PoolingType.AVG),
                        out()),
                masked(
                        "mask layer",
                        SEQUENCE,
                        new Convolution1DLayer.Builder(1).nOut(3).build(),
                        new MaskLayer(),
                        lstm().build(),
                        steps()),
                chain(
                        "mask from zeros",
                        SEQUENCE,
                        padded,
                        new MaskZeroLayer(lstm().nIn(4).build(), 0),
                        steps()),
                masked(
                        "recurrent attention",
                        SEQUENCE,
                        lstm().build(),
                        new RecurrentAttentionLayer.Builder().nOut(4).nHeads(2).build(),
                        steps()));
    }

    private static Stream<Specimen> graphs() {
        return Stream.of(
                GraphSpecimens.graph(
                        "siamese",
                        pair(normal(1, ROWS, 4), classes(ROWS)),
                        graph -> graph.addInputs("in")
                                .setInputTypes(FLAT)
                                .addLayer("other", dense().nOut(4).build(), "in")
                                .addVertex("both", new StackVertex(), "in", "other")
                                .addLayer("shared", dense().build(), "both")
                                .addVertex("unit", new L2NormalizeVertex(), "shared")
                                .addVertex("left", new UnstackVertex(0, 2), "unit")
                                .addVertex("right", new UnstackVertex(1, 2), "unit")
                                .addVertex("distance", new L2Vertex(), "left", "right")
                                .addLayer("out", out(), "distance")
                                .setOutputs("out")),
                GraphSpecimens.graph(
                        "reshaped",
                        pair(normal(1, ROWS, 2, 7, 6), classes(ROWS)),
                        graph -> graph.addInputs("in")
                                .setInputTypes(IMAGE)
                                .addLayer("image", conv().build(), "in")
                                .addVertex("cut", new PoolHelperVertex(), "image")
                                .addVertex("flat", new ReshapeVertex(-1, 48), "cut")
                                .addLayer("out", out(), "flat")
                                .setOutputs("out")),
                GraphSpecimens.graph(
                        "cross attention",
                        data(SEQUENCE, steps()),
                        graph -> graph.addInputs("in")
                                .setInputTypes(SEQUENCE)
                                .addLayer("queries", lstm().build(), "in")
                                .addVertex("keys", new ReverseTimeSeriesVertex(), "queries")
                                .addVertex("values", new FrozenVertex(new ScaleVertex(2)), "in")
                                .addVertex(
                                        "answers",
                                        new AttentionVertex.Builder()
                                                .nInQueries(3)
                                                .nInKeys(3)
                                                .nInValues(4)
                                                .nOut(4)
                                                .nHeads(2)
                                                .projectInput(true)
                                                .build(),
                                        "queries",
                                        "keys",
                                        "values")
                                .addLayer("out", steps(), "answers")
                                .setOutputs("out")));
    }
}
