package org.cubic4j.internal.training;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Unit;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.transferlearning.TransferLearningHelper;

/**
 * Keeps {@code TransferLearningHelper.fitFeaturized} from training an attached network with something else. The helper
 * trains a network of its own, which {@code attach} cannot reach, and then copies the weights over. The one thing of
 * ours that this copy touches is a layer's list of variables, so that list stands guard.
 */
final class FeaturizedFit {
    private static final int FRAMES_TO_THE_HELPER = 12;
    // The layers of the network that cubic4j last trained on this thread, if it had no frozen ones.
    private static final ThreadLocal<Set<String>> LAST_TRAINED = ThreadLocal.withInitial(Set::of);

    private FeaturizedFit() {}

    static void guard(Net net) {
        if (hasFrozenLayers(net)) {
            setVariables(
                    net,
                    conf -> new Guard(conf.variables(false), conf.getLayer().getLayerName()));
        }
    }

    static void unguard(Net net) {
        setVariables(net, conf -> new ArrayList<>(conf.variables(false)));
    }

    private static void setVariables(Net net, Function<NeuralNetConfiguration, List<String>> list) {
        net.units().stream()
                .filter(unit -> !unit.isFrozen())
                .flatMap(unit -> unit.core().stream())
                .forEach(layer -> layer.conf().setVariables(list.apply(layer.conf())));
    }

    /** Hears that cubic4j trains this network, which may be a helper's own. */
    static void noteFit(List<Unit> units) {
        LAST_TRAINED.set(
                units.stream().anyMatch(Unit::isFrozen)
                        ? Set.of()
                        : units.stream()
                                .flatMap(unit -> unit.core().stream())
                                .map(layer -> layer.conf().getLayer().getLayerName())
                                .collect(Collectors.toSet()));
    }

    private static boolean hasFrozenLayers(Net net) {
        return net.units().stream().anyMatch(Unit::isFrozen);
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
            if (isHelperCopying() && !LAST_TRAINED.get().contains(layerName)) {
                throw new IllegalStateException("TransferLearningHelper.fitFeaturized trains a network of the helper's"
                        + " own, which cubic4j is not attached to. Attach a Cubic to helper.unfrozenMLN() or"
                        + " helper.unfrozenGraph(). This network's weights are unchanged.");
            }
            return super.toArray();
        }

        private static boolean isHelperCopying() {
            return StackWalker.getInstance()
                    .walk(frames -> frames.limit(FRAMES_TO_THE_HELPER)
                            .anyMatch(frame -> frame.getClassName().equals(TransferLearningHelper.class.getName())
                                    && frame.getMethodName().startsWith("copyParamsFromSubset")));
        }
    }
}
