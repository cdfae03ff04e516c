package org.cubic4j.internal.training;

import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.Parameter;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.samediff.AbstractSameDiffLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffVertex;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.learning.config.AdaGrad;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.learning.config.Sgd;

/** Reads and replaces the updaters in a network's configuration. */
public final class Updaters {
    private Updaters() {}

    /** Returns the distinct updaters of the parameters that are neither frozen nor running statistics. */
    public static Set<IUpdater> of(ModelAdapter net) {
        return Parameter.list(net).stream()
                .filter(parameter -> !parameter.node().isFrozen() && parameter.role() != Parameter.Role.RUNNING)
                .map(Parameter::updater)
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }

    /** The length of the state that DL4J saves and restores. */
    static long stateLength(ModelAdapter net) {
        return Parameter.list(net).stream()
                .mapToLong(parameter -> parameter.savedUpdater().stateSize(parameter.length()))
                .sum();
    }

    /** The number of parameters that have our updater. */
    static long carriers(ModelAdapter net) {
        return Parameter.list(net).stream()
                .filter(parameter -> parameter.updater() instanceof CubicUpdater)
                .mapToLong(Parameter::length)
                .sum();
    }

    /** Returns a copy. AdaGrad's own {@code clone} forgets its schedule. */
    static IUpdater copy(IUpdater updater) {
        IUpdater copy = updater.clone();
        if (updater instanceof AdaGrad adaGrad) {
            copy.setLrAndSchedule(adaGrad.getLearningRate(), adaGrad.getLearningRateSchedule());
        }
        return copy;
    }

    /** Gives all parameters another updater, but for those that are held, which a rate of 0 goes on holding. */
    static void replace(ModelAdapter net, UnaryOperator<IUpdater> replacement) {
        boolean ratesHold = Parameter.ratesHold(net.nodes());
        for (LayerNode node : net.nodes()) {
            boolean frozenForGood = node.conf() != null
                    && (node.conf().getLayer() instanceof FrozenLayer
                            || node.conf().getLayer() instanceof FrozenLayerWithBackprop);
            UnaryOperator<IUpdater> change = old -> {
                if (frozenForGood) {
                    return new NoOp();
                }
                return node.isFrozen() || (ratesHold && Parameter.holdsStill(old))
                        ? new Sgd(0)
                        : replacement.apply(old);
            };
            node.leaves().forEach(layer -> replace(layer, change));
            if (node.vertex() instanceof SameDiffVertex vertex) {
                replace(
                        vertex.getUpdater(),
                        vertex::setUpdater,
                        vertex.getBiasUpdater(),
                        vertex::setBiasUpdater,
                        change);
            }
        }
    }

    private static void replace(Layer layer, UnaryOperator<IUpdater> change) {
        if (layer instanceof BaseLayer base) {
            replace(base.getIUpdater(), base::setIUpdater, base.getBiasUpdater(), base::setBiasUpdater, change);
        } else if (layer instanceof AbstractSameDiffLayer graph) {
            replace(graph.getUpdater(), graph::setUpdater, graph.getBiasUpdater(), graph::setBiasUpdater, change);
        }
    }

    private static void replace(
            IUpdater ofWeights,
            Consumer<IUpdater> setWeights,
            @Nullable IUpdater ofBias,
            Consumer<IUpdater> setBias,
            UnaryOperator<IUpdater> change) {
        setWeights.accept(change.apply(ofWeights));
        if (ofBias != null) {
            setBias.accept(change.apply(ofBias));
        }
    }
}
