package org.cubic4j.internal.dl4j;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer;
import org.deeplearning4j.nn.layers.ocnn.OCNNParamInitializer;
import org.deeplearning4j.nn.params.BatchNormalizationParamInitializer;
import org.deeplearning4j.nn.params.CenterLossParamInitializer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.regularization.Regularization;

/**
 * One of a network's parameter arrays.
 *
 * @param offset where it begins in {@code net.params()}
 * @param view DL4J's own view of it
 */
public record Parameter(LayerNode node, String name, int offset, INDArray view, Role role) {
    /** What moves it. */
    public enum Role {
        TRAINED,
        /** Nothing: it is frozen, or has a learning rate of 0. */
        HELD,
        /** Its layer, by a rule of its own, as for the running statistics of batch normalization. */
        RUNNING
    }

    public int length() {
        return (int) view.length();
    }

    /** The updater that the configuration gives it just now. */
    public IUpdater updater() {
        return node.live().getConfig().getUpdaterByParam(name);
    }

    /** The updater that it will have once the network is saved and restored, which undoes a freeze in memory. */
    public IUpdater savedUpdater() {
        return node.core()
                .map(Trainable::getConfig)
                .orElseGet(node.live()::getConfig)
                .getUpdaterByParam(name);
    }

    /** Its penalties and weight decay just now. */
    public List<Regularization> regularization() {
        return node.isFrozen() || node.live().getConfig().isPretrainParam(name)
                ? List.of()
                : Objects.requireNonNullElse(node.live().getConfig().getRegularizationByParam(name), List.of());
    }

    /** For a running one. It is infinite for those that are part of the loss, such as a centre loss's centres. */
    double batchesAveraged() {
        return node.leaves().stream()
                .filter(layer -> updatesByItself(layer, name))
                .mapToDouble(layer ->
                        layer instanceof BatchNormalization norm ? 1 / (1 - norm.getDecay()) : Double.POSITIVE_INFINITY)
                .max()
                .orElseThrow();
    }

    /** Returns all of a network's, in order. */
    public static List<Parameter> list(ModelAdapter net) {
        List<LayerNode> nodes = net.nodes();
        boolean ratesHold = ratesHold(nodes);
        List<Parameter> parameters = new ArrayList<>();
        int offset = 0;
        for (LayerNode node : nodes) {
            for (Map.Entry<String, INDArray> entry : inMemoryOrder(node)) {
                parameters.add(new Parameter(
                        node, entry.getKey(), offset, entry.getValue(), role(node, entry.getKey(), ratesHold)));
                offset = Math.addExact(offset, Math.toIntExact(entry.getValue().length()));
            }
        }
        return parameters;
    }

    // Some layers, such as the depthwise convolution, list their arrays in another order than they store them.
    private static List<Map.Entry<String, INDArray>> inMemoryOrder(LayerNode node) {
        return node.parameters().entrySet().stream()
                .sorted(Comparator.comparingLong(entry -> entry.getValue().offset()))
                .toList();
    }

    /** Tells whether a rate of 0 holds a parameter. For a whole network it is only a placeholder. */
    public static boolean ratesHold(List<LayerNode> nodes) {
        return nodes.stream()
                .anyMatch(node ->
                        node.parameters().keySet().stream().anyMatch(name -> role(node, name, true) == Role.TRAINED));
    }

    private static Role role(LayerNode node, String name, boolean ratesHold) {
        if (node.isFrozen() || node.cutOff() || node.live().getConfig().isPretrainParam(name)) {
            return Role.HELD;
        }
        if (node.leaves().stream().anyMatch(layer -> updatesByItself(layer, name))) {
            return Role.RUNNING;
        }
        return ratesHold && holdsStill(node.live().getConfig().getUpdaterByParam(name)) ? Role.HELD : Role.TRAINED;
    }

    private static boolean updatesByItself(Layer layer, String name) {
        if (layer instanceof BatchNormalization) {
            return !Set.of(BatchNormalizationParamInitializer.GAMMA, BatchNormalizationParamInitializer.BETA)
                    .contains(name);
        }
        return (layer instanceof CenterLossOutputLayer && name.equals(CenterLossParamInitializer.CENTER_KEY))
                || (layer instanceof OCNNOutputLayer && name.equals(OCNNParamInitializer.R_KEY));
    }

    /** Tells whether the rate is 0 with no schedule. NoOp holds nothing: it passes the gradient on unchanged. */
    public static boolean holdsStill(@Nullable IUpdater updater) {
        if (updater == null
                || updater instanceof LiveRate
                || !updater.hasLearningRate()
                || updater.getLearningRate(0, 0) != 0) {
            return false;
        }
        IUpdater unscheduled = updater.clone();
        unscheduled.setLrAndSchedule(0, null);
        return unscheduled.equals(updater);
    }
}
