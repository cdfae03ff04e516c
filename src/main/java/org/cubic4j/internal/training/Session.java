package org.cubic4j.internal.training;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Supplier;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.compute.DeviceException;
import org.cubic4j.internal.compute.Mirror;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.RoutingObjective;
import org.cubic4j.internal.derivative.RuledObjective;
import org.cubic4j.internal.derivative.Workload;
import org.cubic4j.internal.method.ResumableRun;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.kronecker.KroneckerCubic;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Batches;
import org.cubic4j.internal.network.UpdateRules;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.sampling.BatchDriver;
import org.cubic4j.internal.sampling.Driver;
import org.cubic4j.internal.sampling.GatheringDriver;
import org.cubic4j.internal.sampling.HessianBatches;
import org.cubic4j.internal.sampling.OwnRows;
import org.cubic4j.internal.sampling.RemoteData;
import org.cubic4j.internal.sampling.RemoteDriver;
import org.cubic4j.internal.state.Sections;
import org.jspecify.annotations.Nullable;

/** One run of a method on a workload, with the driver that feeds it. It knows nothing of the model behind them. */
final class Session implements AutoCloseable {
    private static final int BATCHES_FOR_STATISTICS = 4;

    final Workload workload;
    final MemoryBudget budget;
    final RemoteDriver remote;
    private final Settings settings;
    private final Mirror weights;
    private final Vector x;
    private final RuledObjective<Sample> ruled;
    private final CountingObjective<Sample> counted;
    private final ResumableRun<Sample> run;
    private final Driver driver;
    private final WeightWatch watch;
    private final Host host;
    private long batches;

    /** The model's side of a session. */
    interface Host {
        /** Reads what the configuration asks just now. */
        UpdateRules rules();

        /** Returns what must be done to the weights after each step, if anything. */
        Optional<Runnable> projection();

        void stepped(StepReport report);
    }

    /**
     * Starts afresh.
     *
     * @param hessianBatches null to draw the paper's Hessian batches from each step's own
     * @param stepsBefore where the paper's method goes on counting
     */
    Session(
            Settings settings,
            Workload workload,
            Mirror weights,
            MemoryBudget budget,
            @Nullable HessianBatches hessianBatches,
            long stepsBefore,
            Host host) {
        this.settings = settings;
        this.workload = workload;
        this.weights = weights;
        x = weights.onDevice();
        weights.toDevice();
        this.budget = budget;
        this.host = host;
        UnclosedMemory.opened(budget.reserved());
        ruled = new RuledObjective<>(new RoutingObjective(workload.objective()), workload.penalties());
        counted = new CountingObjective<>(ruled);
        watch = new WeightWatch(workload.layers(), weights.onHost());
        long seed = settings.seed();
        if (settings instanceof Settings.PerBatch perBatch) {
            run = perBatch.start(counted, x);
            driver = new BatchDriver(
                    run,
                    Objects.requireNonNullElseGet(
                            hessianBatches,
                            () -> new OwnRows(x.device(), perBatch.hessianBatchSize(), workload.separable(), seed)),
                    stepsBefore);
        } else {
            KroneckerCubic<Sample> method = new KroneckerCubic<>(
                    workload.layers(), counted, x, seed, budget.forSearch(), ((Settings.Kronecker) settings).prior());
            run = method;
            driver = new GatheringDriver(method, workload, x.device());
        }
        remote = new RemoteDriver(
                driver,
                seed,
                settings instanceof Settings.PerBatch perBatch ? perBatch.hessianBatchSize() : 0,
                workload.noisy());
    }

    /**
     * Trains on a batch, and returns DL4J's score of it before any step.
     *
     * @param atWeights whether to take the score and running statistics at the weights themselves, by a pass of their
     *     own. Otherwise the score may be taken where the gradient is.
     */
    double fit(Batch given, boolean atWeights) {
        return onDevice(() -> train(workload.preparation().prepare(admit(given)), atWeights));
    }

    private double train(Batch batch, boolean atWeights) {
        UpdateRules rules = begin();
        boolean ownPass = atWeights || rules.pausesAll() || !driver.takesWhole(batch, rules);
        double loss = ownPass ? score(batch) : 0;
        double ofDecay = rules.decayScore(weights.onHost());
        if (!rules.pausesAll()) {
            double taken = driver.fit(batch, rules, this::stepped);
            loss = ownPass ? loss : taken;
        }
        decay(rules);
        return (rules.sumsLoss() ? batch.size() : 1) * loss + ofDecay;
    }

    /** Returns what {@link #fit} would for this batch if it came next, and changes nothing. */
    double preview(Batch batch) {
        weights.toDevice();
        UpdateRules rules = host.rules();
        try (Expansion expansion = workload.objective().expand(x, Batches.of(withNoise(batch, batches + 1)))) {
            return (rules.sumsLoss() ? batch.size() : 1) * expansion.loss() + rules.decayScore(weights.onHost());
        }
    }

    /** Takes one step on remote data, which counts as a batch. Returns its score, unless no step was taken. */
    OptionalDouble step(RemoteData data, int sampleSize) {
        return onDevice(() -> stepRemotely(data, sampleSize));
    }

    private OptionalDouble stepRemotely(RemoteData data, int sampleSize) {
        UpdateRules rules = begin();
        double ofDecay = rules.decayScore(weights.onHost());
        Optional<StepReport> report = remote.step(data, sampleSize, rules);
        report.ifPresent(this::stepped);
        decay(rules);
        return report.stream()
                .mapToDouble(step -> (rules.sumsLoss() ? remote.lastSampleSize() : 1) * step.loss() + ofDecay)
                .findAny();
    }

    /** Takes one step on these batches, whatever their number. */
    void stepOn(List<Batch> examples) {
        unlessPaused(() -> driver.step(Samples.of(new Batches(examples))).ifPresent(this::stepped));
    }

    void flush() {
        unlessPaused(() -> driver.flush(this::stepped));
    }

    private void unlessPaused(Runnable work) {
        onDevice(() -> {
            if (!begin().pausesAll()) {
                work.run();
            }
            return true;
        });
    }

    // Between calls the host's weights are the true ones. After a fault of the device they stay as they were.
    private <T> T onDevice(Supplier<T> work) {
        weights.toDevice();
        T result;
        try {
            result = work.get();
        } catch (DeviceException e) {
            throw e;
        } catch (RuntimeException e) {
            weights.toHost();
            throw e;
        }
        weights.toHost();
        return result;
    }

    /** Lets a method that has stopped for good go on, since its loss is another now. */
    void revokeStop() {
        if (driver.hasStopped()) {
            driver.restart();
        }
    }

    private UpdateRules begin() {
        UpdateRules rules = host.rules();
        ruled.obey(rules);
        if (watch.seesChange(rules)) {
            run.restart();
            driver.restart();
        }
        return rules;
    }

    private void stepped(StepReport report) {
        host.projection().ifPresent(projection -> run.constrain(() -> weights.changeOnHost(projection)));
        weights.changeOnHost(() -> {
            watch.look();
            host.stepped(report);
        });
    }

    private void decay(UpdateRules rules) {
        // With no step to answer it, decay would take the weights to 0.
        if (rules.largestDecay() != 0 && !driver.hasStopped()) {
            run.constrain(() -> {
                rules.decay(x);
                host.projection().ifPresent(weights::changeOnHost);
            });
            weights.toHost();
            watch.look();
        }
    }

    private Batch admit(Batch batch) {
        return withNoise(batch, ++batches);
    }

    private Batch withNoise(Batch batch, long number) {
        return batch.withSeed(Seeds.derive(settings.seed(), "batch noise", number));
    }

    // Also moves running statistics. It costs no oracle calls.
    private double score(Batch batch) {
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
        weights.toDevice();
        Seeds.generator(settings.seed(), "running statistics", driver.nextStep())
                .ints(BATCHES_FOR_STATISTICS, 0, some.size())
                .forEach(index -> score(admit(some.get(index))));
        weights.toHost();
    }

    void keep(Sections sections) {
        sections.keep("counts", 1, archive -> {
            batches = archive.keep(batches);
            counted.keep(archive);
        });
        sections.keep("weights", 1, watch::keep);
        run.keep(sections);
        driver.keep(sections);
        sections.keep("remote", 1, remote::keep);
    }

    @Override
    public void close() {
        driver.close();
        run.close();
        counted.close();
        workload.preparation().close();
        UnclosedMemory.closed(budget.reserved());
    }
}
