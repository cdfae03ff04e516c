package org.cubic4j.internal.app.doctor.specimen;

import java.util.Arrays;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** A small network in double with a batch that fits it. Its updater is SGD with a rate of 1. */
public record Specimen(String name, Supplier<Model> maker, MultiDataSet data) {
    /** Returns a new network with scattered weights, the same each time. */
    public Model create() {
        Model net = maker.get();
        net.params()
                .addi(Parts.normal(2, net.params().length())
                        .muli(0.2)
                        .castTo(net.params().dataType()));
        return net;
    }

    public static void fit(Model net, MultiDataSet data) {
        if (net instanceof MultiLayerNetwork chain) {
            MultiDataSet copy = copy(data);
            chain.fit(copy.getFeatures(0), copy.getLabels(0), copy.getFeaturesMaskArray(0), copy.getLabelsMaskArray(0));
        } else {
            ((ComputationGraph) net).fit(copy(data));
        }
    }

    // DL4J's own copy fails if only some arrays have a mask.
    private static MultiDataSet copy(MultiDataSet data) {
        UnaryOperator<INDArray[]> all = arrays -> arrays == null
                ? null
                : Arrays.stream(arrays)
                        .map(array -> array == null ? null : array.dup())
                        .toArray(INDArray[]::new);
        return new org.nd4j.linalg.dataset.MultiDataSet(
                all.apply(data.getFeatures()),
                all.apply(data.getLabels()),
                all.apply(data.getFeaturesMaskArrays()),
                all.apply(data.getLabelsMaskArrays()));
    }

    /** Trains through the batch, and returns the weights. */
    public double[] train(Model net, int times) {
        IntStream.range(0, times).forEach(i -> fit(net, data));
        return net.params().toDoubleVector();
    }

    @Override
    public String toString() {
        return name;
    }
}
