package org.cubic4j.internal.training;

import java.util.Optional;
import java.util.stream.IntStream;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.objective.MemoryBudget;

/**
 * Hessian batches drawn without replacement from the latest examples before the current batch, so that they are
 * independent of its gradient. Where examples cannot be regrouped, it is the whole batch before. The first step has no
 * earlier examples and draws from its own batch.
 */
final class RecentBatches implements HessianBatches {
    private static final int HISTORY_ROWS = 1000;
    // Very wide examples get a shorter history.
    private static final int HISTORY_ENTRIES = 1 << 23;

    private final Kernels kernels;
    private final int batchSize;
    private final boolean separable;
    private final MemoryBudget budget;
    private final long seed;
    private final RowBuffer history;
    private final RowBuffer drawn;
    private Layout layout = Layout.NONE;
    private int capacity;
    private int stored;
    private int nextRow;
    private boolean currentIsStored;

    RecentBatches(Kernels kernels, int batchSize, boolean separable, MemoryBudget budget, long seed) {
        this.kernels = kernels;
        this.batchSize = batchSize;
        this.separable = separable;
        this.budget = budget;
        this.seed = seed;
        history = new RowBuffer(kernels);
        drawn = new RowBuffer(kernels);
    }

    @Override
    public Batch draw(Batch current, long step) {
        if (stored == 0) {
            remember(current);
            currentIsStored = true;
        }
        return pick(step);
    }

    private Batch pick(long step) {
        int[] rows = separable
                ? Seeds.generator(seed, "hessian rows", step)
                        .ints(0, stored)
                        .distinct()
                        .limit(Math.min(batchSize, stored))
                        .toArray()
                : IntStream.range(0, stored).toArray();
        return drawn.copyOf(history.sized(layout, capacity), rows);
    }

    @Override
    public void remember(Batch used) {
        if (currentIsStored) {
            currentIsStored = false;
            return;
        }
        // Keeping only the tail of a large batch would bias the samples if it is sorted.
        if (!separable || used.size() > capacity || !used.layout().equals(layout)) {
            startOver(used);
        }
        int[] rows = IntStream.range(0, used.size()).toArray();
        used.copyRows(
                kernels,
                rows,
                history.sized(layout, capacity),
                IntStream.of(rows).map(row -> (nextRow + row) % capacity).toArray());
        nextRow = (nextRow + used.size()) % capacity;
        stored = Math.min(capacity, stored + used.size());
    }

    private void startOver(Batch used) {
        long rowBytes = kernels.bytes(used.layout().width());
        long least = separable ? Math.max(batchSize, used.size()) : used.size();
        budget.require("The recent examples", 2 * least * rowBytes, budget.forExamples(), " Or use smaller batches.");
        long affordable = Math.min(HISTORY_ENTRIES / used.layout().width(), budget.forExamples() / 2 / rowBytes);
        layout = used.layout();
        capacity = (int) (separable ? Math.max(least, Math.min(HISTORY_ROWS, affordable)) : least);
        stored = 0;
        nextRow = 0;
    }

    @Override
    public Optional<Batch> recent() {
        return stored == 0 ? Optional.empty() : Optional.of(pick(0));
    }

    @Override
    public void keep(Archive archive) {
        layout = layout.keep(archive);
        capacity = archive.keep(capacity);
        stored = archive.keep(stored);
        nextRow = archive.keep(nextRow);
        if (stored > 0) {
            history.sized(layout, capacity).keepRows(archive, kernels, stored);
        }
    }

    @Override
    public void close() {
        history.close();
        drawn.close();
    }
}
