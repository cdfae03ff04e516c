package org.cubic4j.internal.training;

import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Network;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/** Owns the memory of one batch. */
final class RowBuffer implements AutoCloseable {
    private final Network network;
    private final DataType type;
    private @Nullable Batch batch;

    RowBuffer(Network network, DataType type) {
        this.network = network;
        this.type = type;
    }

    /** Returns the batch. Its entries are undefined if it had another size before. */
    Batch sized(int rows) {
        if (batch == null || batch.size() != rows) {
            close();
            batch = new Batch(
                    Nd4j.createUninitializedDetached(type, 'c', rows, network.inputs()),
                    Nd4j.createUninitializedDetached(type, 'c', rows, network.outputs()));
        }
        return batch;
    }

    @Override
    public void close() {
        if (batch != null) {
            batch.features().close();
            batch.labels().close();
            batch = null;
        }
    }
}
