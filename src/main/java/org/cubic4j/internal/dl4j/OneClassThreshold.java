package org.cubic4j.internal.dl4j;

import java.util.Objects;
import org.deeplearning4j.nn.layers.ocnn.OCNNOutputLayer;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The threshold r of an OCNNOutputLayer. Each of DL4J's backward passes notes the layer's outputs in a window, and the
 * first of an epoch sets r to a quantile of them. A shadow makes many passes for one batch, so only one of them may see
 * the original layer's window.
 */
final class OneClassThreshold {
    private static final String WINDOW = "window";
    private static final String POSITION = "batchWindowSizeIndex";

    private final OCNNOutputLayer original;
    private final OCNNOutputLayer copy;
    private final INDArray scratch;

    OneClassThreshold(OCNNOutputLayer original, OCNNOutputLayer copy) {
        this.original = original;
        this.copy = copy;
        scratch = emptyWindow();
    }

    /**
     * As {@link ModelAdapter#copyOn}, during which DL4J would set r back to its initial value in the given parameters.
     */
    static ModelAdapter copyKeepingIt(ModelAdapter net, INDArray parameters) {
        boolean hasOne = net.nodes().stream().anyMatch(node -> node.core().orElse(null) instanceof OCNNOutputLayer);
        if (!hasOne) {
            return net.copyOn(parameters);
        }
        INDArray before = parameters.dup();
        ModelAdapter copy = net.copyOn(parameters);
        parameters.assign(before);
        return copy;
    }

    private static org.deeplearning4j.nn.conf.ocnn.OCNNOutputLayer settings(OCNNOutputLayer layer) {
        return layer.layerConf();
    }

    private INDArray emptyWindow() {
        return Nd4j.createUninitializedDetached(
                        copy.params().dataType(), settings(copy).getWindowSize())
                .assign(0);
    }

    /** Makes the copy's next pass leave no trace. */
    void hold(int epoch) {
        PrivateFields.set(copy, WINDOW, scratch);
        PrivateFields.set(copy, POSITION, 0);
        settings(copy).setLastEpochSinceRUpdated(epoch);
    }

    /** Makes the copy's next pass stand for the original's. */
    void borrowWindow() {
        if (PrivateFields.get(original, WINDOW) == null) {
            // DL4J saves no window, so a restored network keeps its r until it has noted outputs again.
            PrivateFields.set(original, WINDOW, emptyWindow());
            settings(original).setLastEpochSinceRUpdated(settings(copy).getLastEpochSinceRUpdated());
        }
        handOver(original, copy);
    }

    void returnWindow() {
        handOver(copy, original);
    }

    private static void handOver(OCNNOutputLayer from, OCNNOutputLayer to) {
        PrivateFields.set(to, WINDOW, Objects.requireNonNull(PrivateFields.get(from, WINDOW)));
        PrivateFields.set(to, POSITION, PrivateFields.get(from, POSITION));
        settings(to).setLastEpochSinceRUpdated(settings(from).getLastEpochSinceRUpdated());
    }
}
