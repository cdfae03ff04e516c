package org.cubic4j.internal.training;

import java.util.function.Consumer;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.session.Settings;
import org.cubic4j.internal.state.Sections;
import org.cubic4j.internal.state.StateArray;
import org.deeplearning4j.nn.api.Trainable;
import org.deeplearning4j.nn.api.Updater;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.updater.MultiLayerUpdater;
import org.deeplearning4j.nn.updater.graph.ComputationGraphUpdater;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Keeps a network's configuration ready for the optimizer's state, and hands that to DL4J as an updater's. DL4J writes
 * the configuration before it asks for the state, so the room must be there beforehand.
 */
final class UpdaterState {
    private final ModelAdapter net;
    private final Settings settings;
    private boolean layersAreOwn;
    private long room;
    private @Nullable Updater snapshot;

    UpdaterState(ModelAdapter net, Settings settings) {
        this.net = net;
        this.settings = settings;
    }

    /** Gives every trained parameter our updater, with room for so many entries in all. */
    void configure(long entries) {
        // Later only where DL4J's own clone has come to share a layer, since users hold on to the layers' settings.
        net.unshareLayers(layersAreOwn);
        if (!layersAreOwn) {
            Updaters.replace(net, CubicUpdater::unlessPlaceholder);
        }
        layersAreOwn = true;
        Updaters.replace(net, old -> CubicUpdater.inPlaceOf(old, settings, 0));
        long carriers = Math.max(1, Updaters.carriers(net));
        long vectors = (entries + carriers - 1) / carriers;
        Updaters.replace(net, old -> CubicUpdater.inPlaceOf(old, settings, vectors));
        room = vectors * carriers;
        changed();
    }

    void ensureRoom(long entries) {
        if (entries > room) {
            configure(entries);
        }
    }

    void changed() {
        snapshot = null;
    }

    Updater snapshot(Consumer<Sections> state, Device device) {
        if (snapshot == null) {
            long length = Updaters.stateLength(net);
            // There is too little room only if the user has just given layers other updaters.
            INDArray array = length < StateArray.sizeOf(state)
                    ? Nd4j.create(device.dataType(), length)
                    : StateArray.write(state, device, length);
            snapshot = net.model() instanceof MultiLayerNetwork chain
                    ? new MultiLayerUpdater(chain, array) {
                        @Override
                        public void setStateViewArray(INDArray other) {
                            refuseOther(other, array);
                        }
                    }
                    : new ComputationGraphUpdater((ComputationGraph) net.model(), array) {
                        @Override
                        public void setStateViewArray(INDArray other) {
                            refuseOther(other, array);
                        }
                    };
        }
        return snapshot;
    }

    /** Returns an updater of no layers. */
    Updater stateless() {
        return net.model() instanceof MultiLayerNetwork chain
                ? new MultiLayerUpdater(chain) {
                    @Override
                    protected Trainable[] getOrderedLayers() {
                        return new Trainable[0];
                    }
                }
                : new ComputationGraphUpdater((ComputationGraph) net.model()) {
                    @Override
                    protected Trainable[] getOrderedLayers() {
                        return new Trainable[0];
                    }
                };
    }

    @SuppressWarnings("ReferenceEquality") // Handing the same array back changes nothing.
    private static void refuseOther(INDArray given, INDArray own) {
        if (given != own) {
            throw new UnsupportedOperationException("setStateViewArray cannot reach cubic4j's state while it is"
                    + " attached. Restore or clone the network, and call Cubic.resume(net).");
        }
    }

    /** Returns the state that a restored or cloned network carries. */
    @Nullable
    INDArray carried() {
        Updater updater = net.model() instanceof MultiLayerNetwork chain
                ? chain.getUpdater(false)
                : ((ComputationGraph) net.model()).getUpdater(false);
        return updater == null ? null : updater.getStateViewArray();
    }
}
