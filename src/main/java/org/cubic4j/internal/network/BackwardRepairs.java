package org.cubic4j.internal.network;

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

    static void apply(Net copy) {
        List<Unit> units = copy.units();
        for (Unit unit : units) {
            // No gradient reaches a FrozenLayer, and DL4J must go on seeing that it is one.
            if (unit.doublesGradient() && !(unit.live() instanceof FrozenLayer)) {
                copy.halveGradient(unit);
            }
            if (sharesInput(unit, units)) {
                // DL4J lets the last reader drop in place, though the others still need the input.
                unit.core().ifPresent(layer -> layer.allowInputModification(false));
            }
            for (Layer layer : unit.leaves()) {
                removePenalties(layer);
                scoreWhatIsDifferentiated(layer);
                // DL4J would draw a frozen layer's in the backward pass alone.
                if (!LayerNoise.acts(unit, copy)) {
                    removeNoise(layer);
                }
            }
        }
    }

    /** Tells whether another layer or vertex reads this one's input too. One without weights may pass its own on. */
    public static boolean sharesInput(Unit unit, List<Unit> units) {
        String input = unit.inputs().get(0);
        return units.stream()
                .filter(other -> !other.name().equals(unit.name()))
                .anyMatch(other -> other.inputs().contains(input)
                        || (other.name().equals(input) && passesInputOn(other) && sharesInput(other, units)));
    }

    private static boolean passesInputOn(Unit unit) {
        return unit.live().numParams() == 0 && unit.inputs().size() == 1;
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
