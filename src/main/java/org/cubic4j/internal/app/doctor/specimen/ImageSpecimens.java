package org.cubic4j.internal.app.doctor.specimen;

import static org.cubic4j.internal.app.doctor.specimen.Parts.IMAGE;
import static org.cubic4j.internal.app.doctor.specimen.Parts.IMAGE_LAST;
import static org.cubic4j.internal.app.doctor.specimen.Parts.ROWS;
import static org.cubic4j.internal.app.doctor.specimen.Parts.SEQUENCE;
import static org.cubic4j.internal.app.doctor.specimen.Parts.chain;
import static org.cubic4j.internal.app.doctor.specimen.Parts.classes;
import static org.cubic4j.internal.app.doctor.specimen.Parts.conv;
import static org.cubic4j.internal.app.doctor.specimen.Parts.global;
import static org.cubic4j.internal.app.doctor.specimen.Parts.lstm;
import static org.cubic4j.internal.app.doctor.specimen.Parts.masked;
import static org.cubic4j.internal.app.doctor.specimen.Parts.normal;
import static org.cubic4j.internal.app.doctor.specimen.Parts.out;
import static org.cubic4j.internal.app.doctor.specimen.Parts.pair;
import static org.cubic4j.internal.app.doctor.specimen.Parts.steps;

import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution1DLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.Subsampling1DLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Specimens with convolutions and pooling. */
final class ImageSpecimens {
    private ImageSpecimens() {}

    static Stream<Specimen> all() {
        return Stream.of(images(), oneDimensional(), pooling()).flatMap(Function.identity());
    }

    private static Stream<Specimen> images() {
        INDArray pixels =
                classes(ROWS * 7 * 6).reshape(ROWS, 7, 6, 3).permute(0, 3, 1, 2).dup('c');
        return Stream.of(
                chain(
                        "convolution",
                        IMAGE,
                        conv().l2(0.1).build(),
                        conv().hasBias(false).build(),
                        out()),
                chain("flat images", InputType.convolutionalFlat(7, 6, 2), conv().build(), out()),
                chain(
                        "stride and padding",
                        IMAGE,
                        conv().build(),
                        conv().stride(2, 3).padding(1, 1).build(),
                        out()),
                chain(
                        "dilation",
                        IMAGE,
                        conv().padding(1, 0).build(),
                        conv().dilation(2, 3).build(),
                        out()),
                chain(
                        "same size",
                        IMAGE,
                        conv().build(),
                        conv().stride(2, 1)
                                .dilation(1, 2)
                                .convolutionMode(ConvolutionMode.Same)
                                .build(),
                        out()),
                chain(
                        "channels last",
                        IMAGE_LAST,
                        conv().build(),
                        new BatchNormalization(),
                        conv().build(),
                        new SubsamplingLayer.Builder(2, 2).build(),
                        out()),
                chain(
                        "mean without the padding",
                        IMAGE,
                        conv().build(),
                        new SubsamplingLayer.Builder(PoolingType.AVG)
                                .kernelSize(3, 3)
                                .stride(2, 1)
                                .padding(1, 1)
                                .avgPoolIncludePadInDivisor(false)
                                .build(),
                        out()),
                chain("zero padding", IMAGE, conv().build(), new ZeroPaddingLayer(1, 0, 2, 1), conv().build(), out()),
                chain("batch norm of images", IMAGE, conv().build(), new BatchNormalization(), out()),
                chain(
                        "loss on pixels",
                        IMAGE,
                        pair(normal(1, ROWS, 2, 7, 6), pixels),
                        conv().convolutionMode(ConvolutionMode.Same).build(),
                        new CnnLossLayer.Builder(LossFunction.MCXENT)
                                .activation(Activation.SOFTMAX)
                                .build()));
    }

    private static Stream<Specimen> oneDimensional() {
        return Stream.of(
                chain(
                        "1D convolution",
                        SEQUENCE,
                        new Convolution1DLayer.Builder(2).nOut(3).build(),
                        new Convolution1DLayer.Builder(3, 2, 1).nOut(2).build(),
                        global(PoolingType.AVG),
                        out()),
                chain(
                        "1D dilation",
                        SEQUENCE,
                        lstm().build(),
                        new Convolution1DLayer.Builder(3)
                                .dilation(2)
                                .convolutionMode(ConvolutionMode.Same)
                                .nOut(2)
                                .build(),
                        steps()),
                chain(
                        "1D causal",
                        SEQUENCE,
                        lstm().build(),
                        new Convolution1DLayer.Builder(3)
                                .convolutionMode(ConvolutionMode.Causal)
                                .nOut(2)
                                .build(),
                        steps()),
                masked(
                        "1D convolution",
                        SEQUENCE,
                        new Convolution1DLayer.Builder(2).nOut(3).build(),
                        global(PoolingType.MAX),
                        out()));
    }

    private static Stream<Specimen> pooling() {
        Stream<Specimen> windows = Stream.of(PoolingType.MAX, PoolingType.AVG, PoolingType.PNORM)
                .flatMap(type -> Stream.of(
                        chain(
                                type + " pooling",
                                IMAGE,
                                conv().build(),
                                new SubsamplingLayer.Builder(type)
                                        .kernelSize(3, 2)
                                        .stride(2, 1)
                                        .padding(1, 0)
                                        .pnorm(2)
                                        .build(),
                                out()),
                        chain(
                                type + " pooling, same size",
                                IMAGE,
                                conv().build(),
                                new SubsamplingLayer.Builder(type)
                                        .kernelSize(2, 3)
                                        .stride(2, 2)
                                        .avgPoolIncludePadInDivisor(true)
                                        .convolutionMode(ConvolutionMode.Same)
                                        .pnorm(3)
                                        .build(),
                                out()),
                        chain(
                                type + " 1D pooling",
                                SEQUENCE,
                                lstm().build(),
                                new Subsampling1DLayer.Builder(type, 2)
                                        .stride(2)
                                        .pnorm(2)
                                        .build(),
                                global(PoolingType.SUM),
                                out())));
        return Stream.concat(
                windows,
                Arrays.stream(PoolingType.values())
                        .flatMap(type -> Stream.of(
                                chain("global " + type, IMAGE, conv().build(), global(type), out()),
                                masked("global " + type, SEQUENCE, lstm().build(), global(type), out()))));
    }
}
