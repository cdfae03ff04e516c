package org.cubic4j.internal.app.doctor.specimen;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.DoubleStream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LSTM;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** The layers and batches that specimens are built from. */
public final class Parts {
    public static final int ROWS = 5;
    public static final int STEPS = 6;
    public static final InputType FLAT = InputType.feedForward(4);
    public static final InputType IMAGE = InputType.convolutional(7, 6, 2);
    public static final InputType IMAGE_LAST = InputType.convolutional(7, 6, 2, CNN2DFormat.NHWC);
    public static final InputType SEQUENCE = InputType.recurrent(4, STEPS);
    public static final InputType SEQUENCE_LAST = InputType.recurrent(4, STEPS, RNNFormat.NWC);

    private Parts() {}

    public static NeuralNetConfiguration.Builder base() {
        return new NeuralNetConfiguration.Builder()
                .seed(11)
                .dataType(DataType.DOUBLE)
                .weightInit(WeightInit.XAVIER)
                .updater(new Sgd(1))
                .activation(Activation.TANH);
    }

    public static Specimen chain(String name, InputType input, MultiDataSet data, Layer... layers) {
        MultiLayerConfiguration conf = base().list(layers)
                .setInputType(input)
                .validateOutputLayerConfig(false)
                .build();
        return new Specimen(name, () -> init(conf.clone()), data);
    }

    public static Specimen chain(String name, InputType input, Layer... layers) {
        return chain(name, input, data(input, layers[layers.length - 1]), layers);
    }

    public static Specimen masked(String name, InputType input, Layer... layers) {
        MultiDataSet data = data(input, layers[layers.length - 1]);
        data.setFeaturesMaskArrays(new INDArray[] {stepMask()});
        if (data.getLabels(0).rank() == 3) {
            data.setLabelsMaskArray(new INDArray[] {stepMask()});
        }
        return chain(name + ", masked", input, data, layers);
    }

    /** Example i lacks its last i steps. */
    public static INDArray stepMask() {
        INDArray mask = Nd4j.ones(DataType.DOUBLE, ROWS, STEPS);
        for (int i = 1; i < ROWS; i++) {
            mask.get(NDArrayIndex.point(i), NDArrayIndex.interval(STEPS - i, STEPS))
                    .assign(0);
        }
        return mask;
    }

    public static MultiDataSet data(InputType input, Layer output) {
        long[] shape = input.getShape(true);
        shape[0] = ROWS;
        if (!(output instanceof RnnOutputLayer || output instanceof RnnLossLayer)) {
            return pair(normal(1, shape), classes(ROWS));
        }
        INDArray labels = classes(ROWS * STEPS).reshape(ROWS, STEPS, 3);
        return pair(
                normal(1, shape),
                input.equals(SEQUENCE_LAST) ? labels : labels.permute(0, 2, 1).dup('c'));
    }

    public static MultiDataSet pair(INDArray features, INDArray labels) {
        return new org.nd4j.linalg.dataset.MultiDataSet(features, labels);
    }

    public static INDArray classes(int rows) {
        return Nd4j.nn().softmax(normal(4, rows, 3), 1);
    }

    public static INDArray indices(int... shape) {
        return Nd4j.createFromArray(
                        new Random(1).ints((long) shape[0] * shape[1], 0, 9).toArray())
                .reshape(shape)
                .castTo(DataType.DOUBLE);
    }

    public static OutputLayer out() {
        return new OutputLayer.Builder(LossFunction.MCXENT)
                .nOut(3)
                .activation(Activation.SOFTMAX)
                .build();
    }

    public static OutputLayer out(ILossFunction loss, Activation activation) {
        return new OutputLayer.Builder(loss).nOut(3).activation(activation).build();
    }

    public static RnnOutputLayer steps() {
        return new RnnOutputLayer.Builder(LossFunction.MCXENT)
                .nOut(3)
                .activation(Activation.SOFTMAX)
                .build();
    }

    public static DenseLayer.Builder dense() {
        return new DenseLayer.Builder().nOut(5);
    }

    public static ConvolutionLayer.Builder conv() {
        return new ConvolutionLayer.Builder(3, 2).nOut(3);
    }

    public static LSTM.Builder lstm() {
        return new LSTM.Builder().nOut(3);
    }

    public static Layer global(PoolingType type) {
        return new GlobalPoolingLayer.Builder(type).pnorm(3).build();
    }

    public static MultiLayerNetwork init(MultiLayerConfiguration configuration) {
        MultiLayerNetwork net = new MultiLayerNetwork(configuration);
        net.init();
        return net;
    }

    public static INDArray normal(long seed, long... shape) {
        Random random = new Random(seed);
        long length = Arrays.stream(shape).reduce(1, Math::multiplyExact);
        return Nd4j.createFromArray(DoubleStream.generate(random::nextGaussian)
                        .limit(length)
                        .toArray())
                .reshape(shape);
    }
}
