package org.cubic4j.random;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeConvolutional;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeConvolutional3D;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeFeedForward;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeRecurrent;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.Cnn3DLossLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * An output layer of any of DL4J's classes, with labels that fit it and now and then a mask for them. Those are made on
 * demand, since most drawn networks are passed over.
 */
record Head(Layer layer, Supplier<INDArray> labels, Supplier<Optional<INDArray>> mask) {
    static final int DETECTOR_CHANNELS = 7;
    private static final int CLASSES = 3;

    private record Criterion(LossFunction loss, Activation activation) {}

    private static final List<Criterion> CRITERIA = List.of(
            new Criterion(LossFunction.MCXENT, Activation.SOFTMAX),
            new Criterion(LossFunction.NEGATIVELOGLIKELIHOOD, Activation.SOFTMAX),
            new Criterion(LossFunction.XENT, Activation.SIGMOID),
            new Criterion(LossFunction.MSE, Activation.IDENTITY),
            new Criterion(LossFunction.MSE, Activation.TANH),
            new Criterion(LossFunction.L2, Activation.SOFTMAX),
            new Criterion(LossFunction.POISSON, Activation.SOFTPLUS));

    static Head after(InputType input, int rows, Draws draws) {
        Criterion criterion = draws.oneOf(CRITERIA);
        Head head;
        if (input instanceof InputTypeRecurrent sequence) {
            head = forSequences(sequence, rows, criterion, draws);
        } else if (input instanceof InputTypeConvolutional image && draws.oneIn(3)) {
            head = forImages(image, rows, criterion, draws);
        } else if (input instanceof InputTypeConvolutional3D volume && draws.oneIn(2)) {
            Layer layer = draws.penalized(new Cnn3DLossLayer.Builder(volume.getDataFormat())
                    .lossFunction(criterion.loss)
                    .activation(criterion.activation));
            head = new Head(
                    layer,
                    () -> shares(
                            draws,
                            1,
                            rows,
                            volume.getChannels(),
                            volume.getDepth(),
                            volume.getHeight(),
                            volume.getWidth()),
                    Optional::empty);
        } else {
            head = forRows(input, rows, criterion, draws);
        }
        return draws.oneIn(10) ? new Head(new FrozenLayerWithBackprop(head.layer), head.labels, head.mask) : head;
    }

    /** Positive numbers that sum to 1 along an axis, which suit every loss. */
    private static INDArray shares(Draws draws, int axis, long... shape) {
        INDArray positive = Transforms.exp(draws.normal(shape));
        return positive.div(positive.sum(true, axis));
    }

    /** Half of the time, a mask of one of these shapes. */
    private static Supplier<Optional<INDArray>> sometimes(Draws draws, List<long[]> shapes) {
        return () -> draws.oneIn(2) ? Optional.empty() : Optional.of(draws.coinFlips(draws.oneOf(shapes)));
    }

    private static Head forRows(InputType input, int rows, Criterion criterion, Draws draws) {
        if (draws.oneIn(12)) {
            Layer layer = draws.activated(
                    new OCNNOutputLayer.Builder().hiddenLayerSize(3).nu(0.3).initialRValue(0.4));
            return new Head(layer, () -> draws.normal(rows, 1), Optional::empty);
        }
        boolean bare = input instanceof InputTypeFeedForward && draws.oneIn(5);
        long width = bare ? input.arrayElementsPerExample() : CLASSES;
        BaseOutputLayer.Builder<?> builder = bare
                ? new LossLayer.Builder()
                : draws.oneIn(8)
                        ? new CenterLossOutputLayer.Builder().lambda(0.3).nOut(width)
                        : new OutputLayer.Builder().hasBias(!draws.oneIn(4)).nOut(width);
        long maskWidth = criterion.activation == Activation.SOFTMAX || draws.oneIn(2) ? 1 : width;
        return new Head(
                draws.penalized(builder.lossFunction(criterion.loss).activation(criterion.activation)),
                () -> shares(draws, 1, rows, width),
                sometimes(draws, List.of(new long[] {rows, maskWidth})));
    }

    private static Head forSequences(InputTypeRecurrent input, int rows, Criterion criterion, Draws draws) {
        boolean bare = draws.oneIn(4);
        long width = bare ? input.getSize() : CLASSES;
        long steps = input.getTimeSeriesLength();
        BaseOutputLayer.Builder<?> builder = bare
                ? new RnnLossLayer.Builder().dataFormat(input.getFormat())
                : new RnnOutputLayer.Builder().dataFormat(input.getFormat()).nOut(width);
        boolean last = input.getFormat() == RNNFormat.NWC;
        boolean byOutput = criterion.activation != Activation.SOFTMAX && !last && draws.oneIn(3);
        return new Head(
                draws.penalized(builder.lossFunction(criterion.loss).activation(criterion.activation)),
                () -> last ? shares(draws, 2, rows, steps, width) : shares(draws, 1, rows, width, steps),
                sometimes(draws, List.of(byOutput ? new long[] {rows, width, steps} : new long[] {rows, steps})));
    }

    private static Head forImages(InputTypeConvolutional input, int rows, Criterion criterion, Draws draws) {
        long[] shape = input.getShape(true);
        shape[0] = rows;
        boolean last = input.getFormat() == CNN2DFormat.NHWC;
        return new Head(
                draws.penalized(new CnnLossLayer.Builder(criterion.loss)
                        .format(input.getFormat())
                        .activation(criterion.activation)),
                () -> shares(draws, last ? 3 : 1, shape),
                sometimes(
                        draws,
                        List.of(
                                new long[] {rows, 1},
                                new long[] {rows, input.getHeight(), input.getWidth()},
                                new long[] {rows, 1, input.getHeight(), input.getWidth()},
                                criterion.activation == Activation.SOFTMAX ? new long[] {rows, 1} : shape)));
    }

    /** Finds one box, of one of two classes, in each cell. Its input has {@link #DETECTOR_CHANNELS}, first. */
    static Head detector(InputTypeConvolutional input, int rows) {
        INDArray priors = Nd4j.createFromArray(new double[][] {{1, 1.5}});
        return new Head(
                new Yolo2OutputLayer.Builder().boundingBoxPriors(priors).build(),
                () -> boxes(input, rows),
                Optional::empty);
    }

    private static INDArray boxes(InputTypeConvolutional input, int rows) {
        INDArray labels = Nd4j.zeros(DataType.DOUBLE, rows, 6, input.getHeight(), input.getWidth());
        double[] boxAndClass = {0.1, 0.2, 0.8, 0.9, 1};
        for (int row = 0; row < rows; row++) {
            for (int i = 0; i < boxAndClass.length; i++) {
                labels.putScalar(row, i, 0, 0, boxAndClass[i]);
            }
        }
        return labels;
    }
}
