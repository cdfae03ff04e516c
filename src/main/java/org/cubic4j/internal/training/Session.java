package org.cubic4j.internal.training;

import java.util.Objects;
import org.cubic4j.internal.derivative.Workload;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Seeds;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.method.KroneckerCubic;
import org.cubic4j.internal.method.ResumableRun;
import org.cubic4j.internal.method.SampleSizes;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Batches;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.MemoryBudget;
import org.jspecify.annotations.Nullable;

/** One run of a method on a workload, with the driver that feeds it. It knows nothing of the model behind them. */
final class Session implements AutoCloseable {
    final Workload workload;
    final MemoryBudget budget;

    private final Settings settings;
    private final Vector x;
    private final CountingObjective<Batches> counted;
    private final ResumableRun<Batches> run;
    private final Driver driver;
    private long batches;

    /**
     * Starts afresh.
     *
     * @param hessianBatches null to draw the paper's Hessian batches from recent examples
     * @param stepsBefore where the paper's method goes on counting
     */
    Session(
            Settings settings,
            Workload workload,
            Vector x,
            MemoryBudget budget,
            @Nullable HessianBatches hessianBatches,
            long stepsBefore) {
        this.settings = settings;
        this.workload = workload;
        this.x = x;
        this.budget = budget;
        counted = new CountingObjective<>(workload.objective());
        long seed = settings.seed();
        if (settings instanceof Settings.PerBatch perBatch) {
            run = perBatch.start(counted, x);
            driver = new BatchDriver(
                    run,
                    Objects.requireNonNullElseGet(
                            hessianBatches,
                            () -> new RecentBatches(
                                    x.kernels(), perBatch.hessianBatchSize(), workload.separable(), budget, seed)),
                    stepsBefore);
        } else {
            run = new KroneckerCubic<>(workload.layers(), counted, x, seed, budget.forSearch());
            Pace pace = new Pace(run, SampleSizes.of(workload.layers()), workload.noisy(), seed);
            driver = new GatheringDriver(pace, workload.separable(), x.kernels(), budget);
        }
    }

    /** Gives the batch its noise. */
    Batch admit(Batch batch) {
        return batch.withSeed(Seeds.derive(settings.seed(), "batch noise", ++batches));
    }

    /** Returns the batch's loss at the iterate, and moves running statistics by it. It costs no oracle calls. */
    double score(Batch batch) {
        try (Expansion expansion = workload.objective().expand(x, Batches.of(batch))) {
            double loss = expansion.loss();
            if (Double.isFinite(loss)) {
                expansion.advanceStatistics();
            }
            return loss;
        }
    }

    Driver driver() {
        return driver;
    }

    void constrain(Runnable projection) {
        run.constrain(projection);
    }

    void keep(Archive archive) {
        batches = archive.keep(batches);
        counted.keep(archive);
        run.keep(archive);
        driver.keep(archive);
    }

    @Override
    public void close() {
        driver.close();
        run.close();
        counted.close();
    }
}
