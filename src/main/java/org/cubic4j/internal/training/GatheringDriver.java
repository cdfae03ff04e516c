package org.cubic4j.internal.training;

import java.util.Optional;
import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Layout;
import org.cubic4j.internal.objective.MemoryBudget;
import org.jspecify.annotations.Nullable;

/** The default method's driver: a pool of examples for as long as they can be mixed, and else a queue of batches. */
final class GatheringDriver implements Driver {
    private final Pace pace;
    private final boolean separable;
    private final Kernels kernels;
    private final MemoryBudget budget;
    private @Nullable Driver current;

    GatheringDriver(Pace pace, boolean separable, Kernels kernels, MemoryBudget budget) {
        this.pace = pace;
        this.separable = separable;
        this.kernels = kernels;
        this.budget = budget;
    }

    @Override
    public void fit(Batch batch, Consumer<StepReport> reports) {
        Driver driver = current == null ? start(separable ? batch.layout() : Layout.NONE) : current;
        if (driver instanceof PoolDriver pool && !pool.layout.equals(batch.layout())) {
            pool.flush(reports);
            pool.close();
            driver = start(Layout.NONE);
        }
        driver.fit(batch, reports);
    }

    private Driver start(Layout pooled) {
        current = pooled.equals(Layout.NONE)
                ? new QueueDriver(pace, separable, kernels, budget)
                : new PoolDriver(pace, pooled, kernels, budget);
        return current;
    }

    @Override
    public void flush(Consumer<StepReport> reports) {
        if (current != null) {
            current.flush(reports);
        }
    }

    @Override
    public Optional<Batch> recentExamples() {
        return Optional.ofNullable(current).flatMap(Driver::recentExamples);
    }

    @Override
    public void keep(Archive archive) {
        pace.keep(archive);
        if (archive.keep(current != null)) {
            Layout pooled = (current instanceof PoolDriver pool ? pool.layout : Layout.NONE).keep(archive);
            (current == null ? start(pooled) : current).keep(archive);
        }
    }

    @Override
    public void close() {
        if (current != null) {
            current.close();
        }
    }
}
