package org.cubic4j.internal.training;

import java.util.List;
import java.util.Objects;
import org.cubic4j.internal.derivative.RoutingObjective;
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
import org.cubic4j.internal.objective.Sample;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One run of a method on a workload, with the driver that feeds it. It knows nothing of the model behind them. */
final class Session implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Session.class);
    private static final int BATCHES_FOR_STATISTICS = 4;

    final Workload workload;
    final MemoryBudget budget;
    final RemoteDriver remote;

    private final Settings settings;
    private final Vector x;
    private final CountingObjective<Sample> counted;
    private final ResumableRun<Sample> run;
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
        counted = new CountingObjective<>(new RoutingObjective(workload.objective()));
        long seed = settings.seed();
        if (settings instanceof Settings.PerBatch perBatch) {
            if (hessianBatches == null && !workload.separable()) {
                LOG.warn(
                        "Examples cannot be regrouped here, so Hessian samples are whole batches, not {} examples",
                        perBatch.hessianBatchSize());
            }
            run = perBatch.start(counted, x);
            BatchDriver batchDriver = new BatchDriver(
                    run,
                    Objects.requireNonNullElseGet(
                            hessianBatches,
                            () -> new RecentBatches(
                                    x.kernels(), perBatch.hessianBatchSize(), workload.separable(), budget, seed)),
                    stepsBefore);
            driver = batchDriver;
            remote = new RemoteDriver(batchDriver, settings, workload.noisy());
        } else {
            run = new KroneckerCubic<>(workload.layers(), counted, x, seed, budget.forSearch());
            Pace pace = new Pace(run, SampleSizes.of(workload.layers()), workload.noisy(), seed);
            driver = new GatheringDriver(pace, workload.separable(), x.kernels(), budget);
            remote = new RemoteDriver(pace, settings, workload.noisy());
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

    /** Moves running statistics by a few of the batches, since a remote sample stands for several. */
    void advanceStatistics(List<Batch> some) {
        Seeds.generator(settings.seed(), "running statistics", remote.nextStep())
                .ints(BATCHES_FOR_STATISTICS, 0, some.size())
                .forEach(index -> score(admit(some.get(index))));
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
        remote.keep(archive);
    }

    @Override
    public void close() {
        driver.close();
        run.close();
        counted.close();
    }
}
