package org.cubic4j.internal.training;

import java.util.function.Consumer;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.network.Net;
import org.deeplearning4j.nn.api.Updater;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.updater.MultiLayerUpdater;
import org.deeplearning4j.nn.updater.graph.ComputationGraphUpdater;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Keeps a network's configuration ready for the optimizer's state, and hands that to DL4J as an updater's. */
final class SavedState {
    // Each enlargement copies the configuration, so it leaves room to grow.
    private static final double SLACK = 1.25;

    private final Net net;
    private final Settings settings;
    private final Kernels kernels;
    private final Consumer<Archive> state;
    private long room;
    private @Nullable Updater snapshot;

    SavedState(Net net, Settings settings, Kernels kernels, Consumer<Archive> state) {
        this.net = net;
        this.settings = settings;
        this.kernels = kernels;
        this.state = state;
    }

    /** Hears that the state has changed. DL4J writes the configuration before it asks for the state. */
    void changed() {
        snapshot = null;
        long needed = StateArray.sizeOf(state);
        if (needed > room) {
            Updaters.replace(net, CubicUpdater.of(settings, 0));
            long carriers = Math.max(1, Updaters.carriers(net));
            long vectors = (long) Math.ceil(SLACK * needed / carriers);
            Updaters.replace(net, CubicUpdater.of(settings, vectors));
            room = vectors * carriers;
        }
    }

    Updater snapshot() {
        if (snapshot == null) {
            try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
                long length = Updaters.stateLength(net);
                INDArray array = length < room
                        ? Nd4j.create(kernels.dataType(), length)
                        : StateArray.write(state, kernels, length);
                snapshot = net.model() instanceof MultiLayerNetwork chain
                        ? new MultiLayerUpdater(chain, array)
                        : new ComputationGraphUpdater((ComputationGraph) net.model(), array);
            }
        }
        return snapshot;
    }

    /** Reads what a restored or cloned network carries, and tells whether it had any state. */
    boolean restore() {
        Updater updater = net.model() instanceof MultiLayerNetwork chain
                ? chain.getUpdater(false)
                : ((ComputationGraph) net.model()).getUpdater(false);
        return StateArray.read(state, kernels, updater == null ? null : updater.getStateViewArray());
    }
}
