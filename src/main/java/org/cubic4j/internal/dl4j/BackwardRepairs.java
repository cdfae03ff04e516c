package org.cubic4j.internal.dl4j;

import java.util.List;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.Cnn3DLossLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.deeplearning4j.nn.layers.FrozenLayer;

/**
 * Changes a copy of a network so that DL4J's gradient is the derivative of its score without penalties, wherever that
 * takes no new backward pass. A method that tests its steps needs the two to agree.
 */
public final class BackwardRepairs {
    private BackwardRepairs() {}

    static void apply(ModelAdapter copy) {
        List<LayerNode> nodes = copy.nodes();
        for (LayerNode node : nodes) {
            // No gradient reaches a FrozenLayer, and DL4J must go on seeing that it is one.
            if (node.doublesGradient() && !(node.live() instanceof FrozenLayer)) {
                copy.halveGradient(node);
            }
            if (sharesInput(node, nodes)) {
                // DL4J lets the last reader drop in place, though the others still need the input.
                node.core().ifPresent(layer -> layer.allowInputModification(false));
            }
            for (Layer layer : node.leaves()) {
                removePenalties(layer);
                scoreWhatIsDifferentiated(layer);
                // DL4J would draw a frozen layer's in the backward pass alone.
                if (!LayerNoise.acts(node, copy)) {
                    removeNoise(layer);
                }
            }
        }
    }

    /** Tells whether another layer or vertex reads this one's input too. One without weights may pass its own on. */
    public static boolean sharesInput(LayerNode node, List<LayerNode> nodes) {
        String input = node.inputs().get(0);
        return nodes.stream()
                .filter(other -> !other.name().equals(node.name()))
                .anyMatch(other -> other.inputs().contains(input)
                        || (other.name().equals(input) && passesInputOn(other) && sharesInput(other, nodes)));
    }

    private static boolean passesInputOn(LayerNode node) {
        return node.live().numParams() == 0 && node.inputs().size() == 1;
    }

    // They are not in the gradient, and not every output adds them to the score in full.
    private static void removePenalties(Layer layer) {
        if (layer instanceof BaseLayer weighted) {
            weighted.setRegularization(List.of());
            weighted.setRegularizationBias(List.of());
        }
    }

    /** Removes a layer's dropout and weight noise. */
    public static void removeNoise(Layer layer) {
        layer.setIDropout(null);
        if (layer instanceof BaseLayer weighted) {
            weighted.setWeightNoise(null);
        }
    }

    // A subclass may use its loss in any way.
    private static void scoreWhatIsDifferentiated(Layer layer) {
        Class<?> type = layer.getClass();
        if (type == OutputLayer.class || type == RnnOutputLayer.class || type == CenterLossOutputLayer.class) {
            BaseOutputLayer output = (BaseOutputLayer) layer;
            output.setLossFn(new ScoreOfGradient(output.getLossFn()));
        } else if (type == LossLayer.class) {
            LossLayer rows = (LossLayer) layer;
            rows.setLossFn(new ScoreOfGradient(rows.getLossFn()));
        } else if (type == RnnLossLayer.class) {
            RnnLossLayer steps = (RnnLossLayer) layer;
            steps.setLossFn(new ScoreOfGradient(steps.getLossFn()));
        } else if (type == CnnLossLayer.class) {
            CnnLossLayer pixels = (CnnLossLayer) layer;
            pixels.setLossFn(new ScoreOfGradient(pixels.getLossFn()));
        } else if (type == Cnn3DLossLayer.class) {
            Cnn3DLossLayer voxels = (Cnn3DLossLayer) layer;
            voxels.setLossFn(new ScoreOfGradient(voxels.getLossFn()));
        }
    }
}
