package org.cubic4j;

import org.deeplearning4j.nn.graph.ComputationGraph;
import org.nd4j.linalg.api.ndarray.INDArray;
import java.util.Map;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import java.util.function.Supplier;

/** A small network in double with a batch that fits it. Its updater is SGD with a rate of 1. */
public record Specimen(String name, Supplier<Model> maker, MultiDataSet data) {
    /** Returns a new network with scattered weights, the same each time. */
    public Model create() {
        Model net = maker.get();
        net.params().addi(Nets.normal(2, net.params().length()).muli(0.2).castTo(net.params().dataType()));
        return net;
    }

    public static void fit(Model net, MultiDataSet data) {
        if (net instanceof MultiLayerNetwork chain) {
            MultiDataSet copy = data.copy();
            chain.fit(copy.getFeatures(0), copy.getLabels(0), copy.getFeaturesMaskArray(0), copy.getLabelsMaskArray(0));
        } else {
            ((ComputationGraph) net).fit(data.copy());
        }
    }

    /** DL4J's own score at a point, and what one of its steps takes off the parameters. */
    public Map.Entry<Double, INDArray> dl4jStep(INDArray parameters) {
        Model net = maker.get();
        net.params().assign(parameters);
        fit(net, data);
        return Map.entry(net.score(), parameters.sub(net.params()));
    }

    @Override
    public String toString() {
        return name;
    }
}
