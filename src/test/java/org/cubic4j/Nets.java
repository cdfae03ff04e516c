package org.cubic4j;

import org.cubic4j.internal.app.doctor.specimen.Parts;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Operand;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.TrainingConfig;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Small seeded networks and data, and DL4J's own derivatives to check ours against. */
public final class Nets {
    public static final int INPUTS = 4;
    public static final int OUTPUTS = 3;

    private Nets() {}

    public static NeuralNetConfiguration.Builder base() {
        return new NeuralNetConfiguration.Builder()
                .seed(11)
                .dataType(DataType.DOUBLE)
                .weightInit(WeightInit.XAVIER)
                .updater(new Adam(0.01));
    }

    public static DenseLayer.Builder dense(int in, int out, Activation activation) {
        return new DenseLayer.Builder().nIn(in).nOut(out).activation(activation);
    }

    public static OutputLayer.Builder output(int in, Activation activation, LossFunction loss) {
        return new OutputLayer.Builder(loss).nIn(in).nOut(OUTPUTS).activation(activation);
    }

    public static MultiLayerNetwork of(NeuralNetConfiguration.Builder base, Layer... layers) {
        return init(base.list(layers).validateOutputLayerConfig(false).build());
    }

    public static MultiLayerNetwork init(MultiLayerConfiguration configuration) {
        return Parts.init(configuration);
    }

    /** One hidden tanh layer and a linear output under MSE. */
    public static MultiLayerNetwork regression(NeuralNetConfiguration.Builder base) {
        return of(
                base,
                dense(INPUTS, 8, Activation.TANH).build(),
                output(8, Activation.IDENTITY, LossFunction.MSE).build());
    }

    public static MultiLayerNetwork regression() {
        return regression(base());
    }

    /** A regression as a SameDiff graph that learns next to nothing by itself. Only its tanh form has exact rules. */
    public static SameDiff graph(boolean tanh) {
        SameDiff graph = SameDiff.create();
        SDVariable z = graph.placeHolder("input", DataType.DOUBLE, -1, INPUTS)
                .mmul(graph.var("a", normal(1, INPUTS, 6).mul(0.3)));
        SDVariable hidden = tanh ? graph.math().tanh(z) : graph.math().erf(z);
        SDVariable out = hidden.mmul(graph.var("b", normal(2, 6, OUTPUTS).mul(0.3)))
                .add(graph.var("c", Nd4j.zeros(DataType.DOUBLE, 1, OUTPUTS)));
        graph.math()
                .square(out.sub(graph.placeHolder("labels", DataType.DOUBLE, -1, OUTPUTS)))
                .mean("loss")
                .markAsLoss();
        graph.setTrainingConfig(TrainingConfig.builder()
                .updater(new Sgd(1e-9))
                .dataSetFeatureMapping("input")
                .dataSetLabelMapping("labels")
                .build());
        return graph;
    }

    public static INDArray normal(long seed, long... shape) {
        return Parts.normal(seed, shape);
    }

    /** Normal features, and labels that are a softmax of a fixed linear map of them, which suits every loss. */
    public static DataSet data(long seed, int rows) {
        INDArray features = normal(seed, rows, INPUTS);
        return new DataSet(features, Nd4j.nn().softmax(features.mmul(normal(99, INPUTS, OUTPUTS)), 1));
    }

    public static DataSetIterator batches(DataSet data, int size) {
        return new ListDataSetIterator<>(data.asList(), size);
    }

    /** DL4J's own gradient with its penalties: what one SGD step of size 1 takes off the parameters. */
    public static INDArray dl4jGradient(MultiLayerNetwork net, INDArray parameters, DataSet data) {
        MultiLayerConfiguration configuration = net.getLayerWiseConfigurations().clone();
        for (NeuralNetConfiguration conf : configuration.getConfs()) {
            if (conf.getLayer() instanceof BaseLayer layer) {
                layer.setIUpdater(new Sgd(1));
            }
        }
        MultiLayerNetwork copy = new MultiLayerNetwork(configuration);
        copy.init(parameters, true);
        copy.fit(data.copy());
        return parameters.sub(copy.params());
    }

    /** Central differences of DL4J's own gradient. */
    public static INDArray dl4jProduct(MultiLayerNetwork net, DataSet data, INDArray v) {
        double h = 1e-6;
        INDArray x = net.params();
        return dl4jGradient(net, x.add(v.mul(h)), data)
                .sub(dl4jGradient(net, x.sub(v.mul(h)), data))
                .div(2 * h);
    }

    public static double relativeError(INDArray actual, INDArray expected) {
        INDArray wanted = expected.castTo(DataType.DOUBLE);
        return actual.castTo(DataType.DOUBLE).sub(wanted).norm2Number().doubleValue()
                / wanted.norm2Number().doubleValue();
    }

    public static double[] weights(MultiLayerNetwork net) {
        return net.params().toDoubleVector();
    }

    /** Returns a copy of any device's matrix. */
    public static INDArray array(Matrix matrix) {
        return Operand.arrayOf(matrix).reshape('f', matrix.rows(), matrix.columns());
    }
}
