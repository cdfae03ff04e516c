package org.cubic4j.internal.training;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.NoOp;

/** Reads and replaces the updaters in a network's configuration. */
final class Updaters {
    private Updaters() {}

    static List<BaseLayer> layers(MultiLayerNetwork net) {
        return net.getLayerWiseConfigurations().getConfs().stream()
                .map(NeuralNetConfiguration::getLayer)
                .filter(BaseLayer.class::isInstance)
                .map(BaseLayer.class::cast)
                .toList();
    }

    /** Returns the distinct updaters that the network's parameters have. */
    static Set<IUpdater> of(MultiLayerNetwork net) {
        Set<IUpdater> updaters = new LinkedHashSet<>();
        for (NeuralNetConfiguration conf : net.getLayerWiseConfigurations().getConfs()) {
            conf.variables().forEach(parameter -> updaters.add(conf.getLayer().getUpdaterByParam(parameter)));
        }
        return updaters;
    }

    /** Refuses a network in which updaters hold some parameters still, since our step would move them. */
    static void refuseHeldLayers(MultiLayerNetwork net) {
        Set<IUpdater> updaters = of(net);
        if (updaters.stream().map(Updaters::holdsStill).distinct().count() > 1) {
            throw new IllegalArgumentException(
                    "Some of the network's parameters have a NoOp updater or a learning rate of 0, but cubic4j would"
                            + " train them like the others. Give all layers the same updater. It has " + updaters);
        }
    }

    private static boolean holdsStill(IUpdater updater) {
        // A warm-up schedule also starts at 0.
        return updater instanceof NoOp
                || (updater.hasLearningRate()
                        && updater.getLearningRate(0, 0) == 0
                        && updater.getLearningRate(1, 1) == 0);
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
