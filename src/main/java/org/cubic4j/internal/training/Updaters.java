package org.cubic4j.internal.training;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.learning.config.IUpdater;

/** Reads and replaces the updaters in a network's configuration. */
final class Updaters {
    private Updaters() {}

    static List<BaseLayer> layers(MultiLayerNetwork net) {
        return net.getLayerWiseConfigurations().getConfs().stream().map(NeuralNetConfiguration::getLayer).filter(BaseLayer.class::isInstance).map(BaseLayer.class::cast).toList();
    }

    /** Returns the distinct updaters that the network's parameters have. */
    static Set<IUpdater> of(MultiLayerNetwork net) {
        Set<IUpdater> updaters = new LinkedHashSet<>();
        for (NeuralNetConfiguration conf : net.getLayerWiseConfigurations().getConfs()) {
            conf.variables().forEach(parameter -> updaters.add(conf.getLayer().getUpdaterByParam(parameter)));
        }
        return updaters;
    }

    /** Sets the updater in a copy of the configuration, since users build several networks from one. */
    static void replace(MultiLayerNetwork net, MultiLayerConfiguration copy, IUpdater updater) {
        net.setLayerWiseConfigurations(copy);
        for (int i = 0; i < net.getnLayers(); i++) {
            net.getLayer(i).setConf(copy.getConf(i));
        }
        for (BaseLayer layer : layers(net)) {
            layer.setIUpdater(updater.clone());
            layer.setBiasUpdater(null);
        }
    }
}
