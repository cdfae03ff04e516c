package org.cubic4j.internal.dl4j;

import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.layers.recurrent.RnnOutputLayer;
import org.deeplearning4j.nn.layers.wrapper.BaseWrapperLayer;

/** Where DL4J's training pass draws a layer's dropout and weight noise, and where its score then shows them. */
public final class LayerNoise {
    private LayerNoise() {}

    /**
     * Tells whether the layer's noise is part of the loss. A frozen layer runs as in inference, except where DL4J
     * reaches past its wrapper: for an output's loss, and for a recurrent layer under truncated BPTT.
     */
    public static boolean acts(LayerNode node, ModelAdapter net) {
        return !node.isFrozen()
                || (node.live() instanceof BaseWrapperLayer frozen
                        && (frozen.getUnderlying() instanceof IOutputLayer
                                || (net.truncates() && frozen.getUnderlying() instanceof RecurrentLayer)));
    }

    /**
     * Tells whether DL4J trains with this layer's dropout but reports a score without it. An RnnOutputLayer drops from
     * a reshaped copy of its input, and is scored on the original.
     */
    public static boolean isLeftOutOfScore(LayerNode node) {
        return node.core()
                .filter(layer -> layer instanceof RnnOutputLayer
                        && layer.conf().getLayer().getIDropout() != null)
                .isPresent();
    }
}
