package org.cubic4j.internal.training;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.cubic4j.internal.dl4j.Callers;
import org.cubic4j.internal.dl4j.LayerNode;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.transferlearning.TransferLearningHelper;

/**
 * Keeps {@code TransferLearningHelper.fitFeaturized} from training an attached network with something else. The helper
 * trains a network of its own, which {@code attach} cannot reach, and then copies the weights over. The one thing of
 * ours that this copy touches is a layer's list of variables, so that list stands guard.
 */
final class FeaturizedFitGuard {
    // The layers that cubic4j has trained for a helper on this thread, and that the helper has yet to copy.
    private static final ThreadLocal<Set<String>> TRAINED = ThreadLocal.withInitial(HashSet::new);
    // Until then no batch needs to look at its caller.
    private static final AtomicBoolean EVER_GUARDED = new AtomicBoolean();

    private FeaturizedFitGuard() {}

    static void guard(ModelAdapter net) {
        if (net.nodes().stream().anyMatch(LayerNode::isFrozen)) {
            EVER_GUARDED.set(true);
            TRAINED.remove();
            setVariables(
                    net,
                    conf -> new Guard(conf.variables(false), conf.getLayer().getLayerName()));
        }
    }

    static void unguard(ModelAdapter net) {
        setVariables(net, conf -> new ArrayList<>(conf.variables(false)));
    }

    private static void setVariables(ModelAdapter net, Function<NeuralNetConfiguration, List<String>> list) {
        net.nodes().stream()
                .filter(node -> !node.isFrozen())
                .flatMap(node -> node.core().stream())
                .forEach(layer -> layer.conf().setVariables(list.apply(layer.conf())));
    }

    /** Hears that cubic4j trains this network, which may be a helper's own. */
    static void noteFit(List<LayerNode> nodes) {
        if (EVER_GUARDED.get() && Callers.include(TransferLearningHelper.class, "fitFeaturized")) {
            nodes.stream()
                    .flatMap(node -> node.core().stream())
                    .forEach(layer -> TRAINED.get().add(layer.conf().getLayer().getLayerName()));
        }
    }

    private static final class Guard extends ArrayList<String> {
        private static final long serialVersionUID = 1;

        private final String layerName;

        Guard(List<String> variables, String layerName) {
            super(variables);
            this.layerName = layerName;
        }

        @Override
        public Object[] toArray() {
            if (Callers.include(TransferLearningHelper.class, "copyParamsFromSubset")
                    && !TRAINED.get().remove(layerName)) {
                throw new IllegalStateException("TransferLearningHelper.fitFeaturized trains a network of the helper's"
                        + " own, which cubic4j is not attached to. Attach a Cubic to helper.unfrozenMLN() or"
                        + " helper.unfrozenGraph(). This network's weights are unchanged.");
            }
            return super.toArray();
        }
    }
}
