package org.cubic4j.internal.session;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.Supplier;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.compute.DeviceException;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.derivative.RoutingObjective;
import org.cubic4j.internal.derivative.RuledObjective;
import org.cubic4j.internal.derivative.TrainingLoss;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.method.ResumableRun;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.kronecker.KroneckerCubic;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.sampling.AccumulatingSampler;
import org.cubic4j.internal.sampling.HessianBatches;
import org.cubic4j.internal.sampling.OwnRowBatches;
import org.cubic4j.internal.sampling.PerBatchSampler;
import org.cubic4j.internal.sampling.RemoteData;
import org.cubic4j.internal.sampling.RemoteSampler;
import org.cubic4j.internal.sampling.Sampler;
import org.cubic4j.internal.state.Sections;
import org.jspecify.annotations.Nullable;

/** One run of a method on a loss, with the sampler that feeds it. It knows nothing of the model behind them. */
public final class Session implements AutoCloseable {
    private static final int BATCHES_FOR_STATISTICS = 4;

    public final TrainingLoss trainingLoss;
    final MemoryBudget budget;
    public final RemoteSampler remote;
    private final Settings settings;
    private final SyncedVector weights;
    private final Vector x;
    private final RuledObjective<Sample> ruled;
    private final CountingObjective<Sample> counted;
    private final ResumableRun<Sample> run;
    private final Sampler sampler;
    private final WeightChangeDetector watch;
    private final Host host;
    private long batches;

    /** The model's side of a session. */
    public interface Host {
        /** Reads what the configuration asks just now. */
        UpdateRules rules();

        /** Returns what must be done to the weights after each step, if anything. */
        Optional<Runnable> projection();

        /** See {@link NetworkStructure#statisticsMemory}. */
        default OptionalDouble statisticsMemory() {
            return OptionalDouble.empty();
        }

        void stepped(StepReport report);
    }

    /**
     * Starts afresh.
     *
     * @param hessianBatches null to draw the paper's Hessian batches from each step's own
     * @param stepsBefore where the paper's method goes on counting
     */
    public Session(
            Settings settings,
            TrainingLoss trainingLoss,
            SyncedVector weights,
            MemoryBudget budget,
            @Nullable HessianBatches hessianBatches,
            long stepsBefore,
            Host host) {
        this.settings = settings;
        this.trainingLoss = trainingLoss;
        this.weights = weights;
        x = weights.onDevice();
        weights.toDevice();
        this.budget = budget;
        this.host = host;
        UnclosedMemory.opened(budget.reserved());
        ruled = new RuledObjective<>(new RoutingObjective(trainingLoss.objective()), trainingLoss.penalties());
        counted = new CountingObjective<>(ruled);
        watch = new WeightChangeDetector(trainingLoss.layers(), weights.onHost());
        long seed = settings.seed();
        if (settings instanceof Settings.PerBatch perBatch) {
            run = perBatch.start(counted, x);
            sampler = new PerBatchSampler(
                    run,
                    Objects.requireNonNullElseGet(
                            hessianBatches,
                            () -> new OwnRowBatches(
                                    x.device(), perBatch.hessianBatchSize(), trainingLoss.separable(), seed)),
                    stepsBefore);
        } else {
            KroneckerCubic<Sample> method = new KroneckerCubic<>(
                    trainingLoss.layers(),
                    counted,
                    x,
                    seed,
                    budget.forSearch(),
                    ((Settings.Kronecker) settings).prior());
            run = method;
            sampler = new AccumulatingSampler(method, trainingLoss, x.device());
        }
        remote = new RemoteSampler(
                sampler,
                seed,
                settings instanceof Settings.PerBatch perBatch ? perBatch.hessianBatchSize() : 0,
                trainingLoss.noisy());
    }

    /**
     * Trains on a batch, and returns DL4J's score of it before any step.
     *
     * @param atWeights whether to take the score at the weights themselves, by a pass of its own. Otherwise it may be
     *     taken where the gradient is.
     */
    public double fit(Batch given, boolean atWeights) {
        return onDevice(() -> train(trainingLoss.preparation().prepare(admit(given)), atWeights));
    }

    private double train(Batch batch, boolean atWeights) {
        UpdateRules rules = begin();
        boolean advances = host.statisticsMemory().stream()
                .anyMatch(memory -> rules.pausesAll()
                        || StatisticsSchedule.isDue(
                                memory, (double) sampler.steadyExamples() / batch.size(), batch.seed()));
        boolean ownPass = atWeights || advances || rules.pausesAll() || !sampler.takesWhole(batch, rules);
        double loss = ownPass ? score(batch, advances) : 0;
        double ofDecay = rules.decayScore(weights.onHost());
        if (!rules.pausesAll()) {
            double taken = sampler.fit(batch, rules, this::stepped);
            loss = ownPass ? loss : taken;
        }
        decay(rules);
        return (rules.sumsLoss() ? batch.size() : 1) * loss + ofDecay;
    }

    /** Returns what {@link #fit} would for this batch if it came next, and changes nothing. */
    public double preview(Batch batch) {
        weights.toDevice();
        UpdateRules rules = host.rules();
        try (Expansion expansion = trainingLoss.objective().expand(x, Batches.of(withNoise(batch, batches + 1)))) {
            return (rules.sumsLoss() ? batch.size() : 1) * expansion.loss() + rules.decayScore(weights.onHost());
        }
    }

    /** Takes one step on remote data, which counts as a batch. Returns its score, unless no step was taken. */
    public OptionalDouble step(RemoteData data, int sampleSize) {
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
        unlessPaused(() -> sampler.step(Samples.of(new Batches(examples))).ifPresent(this::stepped));
    }

    public void flush() {
        unlessPaused(() -> sampler.flush(this::stepped));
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
        if (sampler.hasStopped()) {
            sampler.restart();
        }
    }

    private UpdateRules begin() {
        UpdateRules rules = host.rules();
        ruled.obey(rules);
        if (watch.seesChange(rules)) {
            run.restart();
            sampler.restart();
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
        if (rules.largestDecay() != 0 && !sampler.hasStopped()) {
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

    // It costs no oracle calls.
    private double score(Batch batch, boolean advancesStatistics) {
        try (Expansion expansion = trainingLoss.objective().expand(x, Batches.of(batch))) {
            double loss = expansion.loss();
            if (advancesStatistics && Double.isFinite(loss)) {
                expansion.advanceStatistics();
            }
            return loss;
        }
    }

    /** Moves running statistics by a few of the batches, since a remote sample stands for several. */
    public void advanceStatistics(List<Batch> some) {
        weights.toDevice();
        Seeds.generator(settings.seed(), "running statistics", sampler.nextStep())
                .ints(BATCHES_FOR_STATISTICS, 0, some.size())
                .forEach(index -> score(admit(some.get(index)), true));
        weights.toHost();
    }

    void keep(Sections sections) {
        sections.keep("counts", 1, archive -> {
            batches = archive.keep(batches);
            counted.keep(archive);
        });
        sections.keep("weights", 1, watch::keep);
        run.keep(sections);
        sampler.keep(sections);
        sections.keep("remote", 1, remote::keep);
    }

    @Override
    public void close() {
        sampler.close();
        run.close();
        counted.close();
        trainingLoss.preparation().close();
        UnclosedMemory.closed(budget.reserved());
    }
}
