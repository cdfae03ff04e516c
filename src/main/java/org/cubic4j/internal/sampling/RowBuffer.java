package org.cubic4j.internal.sampling;

import java.util.stream.IntStream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Device;
import org.jspecify.annotations.Nullable;

/** Owns the memory of one batch. */
final class RowBuffer implements AutoCloseable {
    private final Device device;
    private @Nullable Batch batch;

    RowBuffer(Device device) {
        this.device = device;
    }

    /** Returns the batch. Its entries are undefined if it had another layout or size before. */
    Batch sized(BatchLayout layout, int rows) {
        if (batch == null || batch.size() != rows || !batch.layout().equals(layout)) {
            close();
            batch = Batch.allocate(layout, rows, device.dataType());
        }
        return batch;
    }

    /** Returns a copy of the listed examples. */
    Batch copyOf(Batch source, int[] rows) {
        Batch copy = sized(source.layout(), rows.length);
        source.copyRows(device, rows, copy, IntStream.range(0, rows.length).toArray());
        return copy;
    }

    @Override
    public void close() {
        if (batch != null) {
            batch.free();
            batch = null;
        }
    }
}
