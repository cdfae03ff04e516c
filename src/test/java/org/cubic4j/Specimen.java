package org.cubic4j;

import java.util.Arrays;
import java.util.Map;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Unit;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** A small network in double with a batch that fits it. Its updater is SGD with a rate of 1. */
public record Specimen(String name, Supplier<Model> maker, MultiDataSet data) {
    /** Returns a new network with scattered weights, the same each time. */
    public Model create() {
        Model net = maker.get();
        net.params()
                .addi(Nets.normal(2, net.params().length())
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

    /** The score that cubic4j's {@code fit} reports at a point. */
    public double cubicScore(INDArray parameters, Engine engine) {
        Model net = maker.get();
        net.params().assign(parameters);
        Cubic.builder().engine(engine).build().attach(net);
        fit(net, data);
        return net.score();
    }

    /** DL4J's own score at a point, and what one of its steps takes off the parameters. */
    public Map.Entry<Double, INDArray> dl4jStep(INDArray parameters) {
        Model net = maker.get();
        net.params().assign(parameters);
        fit(net, data);
        INDArray step = parameters.sub(net.params());
        // No specimen has a way round such a layer, or a penalty before it.
        int end = 0;
        for (Unit unit : Net.of(net).units()) {
            end += (int) unit.live().numParams();
            if (unit.doublesGradient() && end > 0) {
                step.get(NDArrayIndex.interval(0, end)).muli(0.5);
            }
        }
        return Map.entry(net.score(), step);
    }

    @Override
    public String toString() {
        return name;
    }
}
