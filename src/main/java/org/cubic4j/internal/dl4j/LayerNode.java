package org.cubic4j.internal.dl4j;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.api.layers.RecurrentLayer;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLayer;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffVertex;
import org.deeplearning4j.nn.layers.FrozenLayer;
import org.deeplearning4j.nn.layers.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.layers.wrapper.BaseWrapperLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A layer or graph vertex of a running network.
 *
 * @param name what DL4J's parameter names begin with: the layer's index, or the vertex's name
 * @param title for messages
 * @param live the running layer or vertex
 * @param conf null for a vertex that is no layer
 * @param vertex null for a layer
 * @param inputs the names of the nodes and network inputs that it reads
 * @param cutOff whether a frozen layer after it stops DL4J's backward pass
 */
public record LayerNode(
        String name,
        String title,
        Trainable live,
        @Nullable NeuralNetConfiguration conf,
        @Nullable GraphVertex vertex,
        @Nullable InputPreProcessor preprocessor,
        List<String> inputs,
        boolean cutOff) {

    /** A frozen layer keeps its weights, and runs as in inference. */
    public boolean isFrozen() {
        return live instanceof FrozenLayer || live instanceof FrozenLayerWithBackprop;
    }

    /** Returns the running layer inside any wrappers. */
    public Optional<org.deeplearning4j.nn.api.Layer> core() {
        Trainable inner = live;
        while (inner instanceof BaseWrapperLayer wrapper) {
            inner = wrapper.getUnderlying();
        }
        return inner instanceof org.deeplearning4j.nn.api.Layer layer ? Optional.of(layer) : Optional.empty();
    }

    /** Tells whether the running layer has the settings that the network's configuration lists for it. */
    @SuppressWarnings("ReferenceEquality") // A change to either must reach both.
    public boolean runsOnItsSettings() {
        return conf == null
                || Configurations.wraps(conf.getLayer())
                || core().orElseThrow().conf().getLayer() == conf.getLayer();
    }

    public Optional<RecurrentLayer> recurrent() {
        return core().filter(RecurrentLayer.class::isInstance).map(RecurrentLayer.class::cast);
    }

    /** Returns the configurations inside any wrappers: two for a bidirectional layer, none for a vertex. */
    public List<Layer> leaves() {
        return conf == null ? List.of() : Configurations.leaves(conf.getLayer());
    }

    /** DL4J 1.0.0-M2.1 counts the incoming gradient of a SameDiff layer or vertex twice. */
    public boolean doublesGradient() {
        return vertex instanceof SameDiffVertex || leaves().stream().anyMatch(SameDiffLayer.class::isInstance);
    }

    public Map<String, INDArray> parameters() {
        return live.numParams() == 0 ? Map.of() : live.paramTable(false);
    }
}
