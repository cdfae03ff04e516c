package org.cubic4j.internal.training;

import java.util.stream.IntStream;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Network;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Hessian batches drawn without replacement from the latest examples before the current batch, so that they are
 * independent of its gradient. The first step has no earlier examples and draws from its own batch.
 */
final class RecentBatches implements HessianBatches {
    private static final int HISTORY_ROWS = 1000;
    // Very wide examples get a shorter history.
    private static final int HISTORY_ENTRIES = 1 << 23;

    private final Network network;
    private final Kernels kernels;
    private final int batchSize;
    private final long seed;
    private Batch history;
    private Batch drawn;
    private int stored;
    private int nextRow;
    private boolean currentIsStored;

    RecentBatches(Network network, Kernels kernels, int batchSize, long seed) {
        this.network = network;
        this.kernels = kernels;
        this.batchSize = batchSize;
        this.seed = seed;
        int affordable = HISTORY_ENTRIES / (network.inputs() + network.outputs());
        history = allocate(Math.max(batchSize, Math.min(HISTORY_ROWS, affordable)));
        drawn = allocate(1);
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
        if (drawn.size() != rows.length) {
            free(drawn);
            drawn = allocate(rows.length);
        }
        history.copyRows(kernels, rows, drawn, 0);
        return drawn;
    }

    @Override
    public void remember(Batch used) {
        if (currentIsStored) {
            currentIsStored = false;
            return;
        }
        if (used.size() > history.size()) {
            // Keeping only its tail would bias the samples if the batch is sorted.
            Batch larger = allocate(used.size());
            free(history);
            history = larger;
            nextRow = 0;
        }
        for (int done = 0; done < used.size(); ) {
            int count = Math.min(used.size() - done, history.size() - nextRow);
            used.copyRows(kernels, IntStream.range(done, done + count).toArray(), history, nextRow);
            done += count;
            nextRow = (nextRow + count) % history.size();
        }
        stored = Math.min(history.size(), stored + used.size());
    }

    private Batch allocate(int rows) {
        DataType type = kernels.dataType();
        return new Batch(
                Nd4j.createUninitializedDetached(type, 'c', rows, network.inputs()),
                Nd4j.createUninitializedDetached(type, 'c', rows, network.outputs()));
    }

    private static void free(Batch batch) {
        batch.features().close();
        batch.labels().close();
    }

    @Override
    public void close() {
        free(history);
        free(drawn);
    }
}
