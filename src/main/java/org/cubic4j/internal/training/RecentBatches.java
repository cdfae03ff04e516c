package org.cubic4j.internal.training;

import java.util.stream.IntStream;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Network;

/**
 * Hessian batches drawn without replacement from the latest examples before the current batch, so that they are
 * independent of its gradient. The first step has no earlier examples and draws from its own batch.
 */
final class RecentBatches implements HessianBatches {
    private static final int HISTORY_ROWS = 1000;
    // Very wide examples get a shorter history.
    private static final int HISTORY_ENTRIES = 1 << 23;

    private final Kernels kernels;
    private final int batchSize;
    private final long seed;
    private final RowBuffer history;
    private final RowBuffer drawn;
    private int capacity;
    private int stored;
    private int nextRow;
    private boolean currentIsStored;

    RecentBatches(Network network, Kernels kernels, int batchSize, long seed) {
        this.kernels = kernels;
        this.batchSize = batchSize;
        this.seed = seed;
        int affordable = HISTORY_ENTRIES / (network.inputs() + network.outputs());
        capacity = Math.max(batchSize, Math.min(HISTORY_ROWS, affordable));
        history = new RowBuffer(network, kernels.dataType());
        drawn = new RowBuffer(network, kernels.dataType());
    }

    @Override
    public Batch draw(Batch current, long step) {
        if (stored == 0) {
            remember(current);
            currentIsStored = true;
        }
        int[] rows = Seeds.generator(seed, "hessian rows", step)
                .ints(0, stored)
                .distinct()
                .limit(Math.min(batchSize, stored))
                .toArray();
        Batch batch = drawn.sized(rows.length);
        history.sized(capacity)
                .copyRows(kernels, rows, batch, IntStream.range(0, rows.length).toArray());
        return batch;
    }

    @Override
    public void remember(Batch used) {
        if (currentIsStored) {
            currentIsStored = false;
            return;
        }
        if (used.size() > capacity) {
            // Keeping only its tail would bias the samples if the batch is sorted.
            capacity = used.size();
            nextRow = 0;
        }
        int[] rows = IntStream.range(0, used.size()).toArray();
        used.copyRows(
                kernels,
                rows,
                history.sized(capacity),
                IntStream.of(rows).map(row -> (nextRow + row) % capacity).toArray());
        nextRow = (nextRow + used.size()) % capacity;
        stored = Math.min(capacity, stored + used.size());
    }

    @Override
    public void close() {
        history.close();
        drawn.close();
    }
}
