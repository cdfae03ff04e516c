package org.cubic4j.internal.app.bench.race;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compare.Budget;
import org.cubic4j.internal.compare.Medians;
import org.cubic4j.internal.compare.Progress;

/** The default method against tuned Adam on one task, both through {@code net.fit} from the same start. */
public final class Race {
    public static final List<Double> RATES = List.of(3e-4, 1e-3, 3e-3);
    public static final int BATCH = 100;

    private static final double NO_TARGET = Double.NEGATIVE_INFINITY;
    // For the progress bar: about what part of the budget the default method takes.
    private static final double EXPECTED_SHARE = 0.2;
    private static final double WORK_PER_SECOND = 20;

    private final RaceTask task;
    private final List<Double> rates;
    private final TaskRunner runner;
    private final Progress progress;
    private final List<TimedRun> timedRuns = new ArrayList<>();

    /** The two runs of one seed. */
    public record SeedRuns(TimedRun adam, TimedRun cubic, double target) {}

    /**
     * A whole race. The runs beside the pairs are for the first seed.
     *
     * @param timedRuns every run, the rates that lost included
     */
    public record Result(
            RaceTask task, List<SeedRuns> bySeed, TimedRun fastAdam, TimedRun shortAdam, List<TimedRun> timedRuns) {
        public double median(ToDoubleFunction<SeedRuns> figure) {
            return Medians.of(bySeed, figure);
        }

        /** How many times sooner the default method reached Adam's figure, or how many times lower its loss is. */
        public double ratio() {
            return median(ofSeed -> task.goal().isLowestLoss()
                    ? ofSeed.adam.last().figure() / ofSeed.cubic.last().figure()
                    : ofSeed.adam.last().seconds() / ofSeed.cubic.secondsTo(ofSeed.target));
        }

        /** The same against Adam on cubic4j's gradient. */
        public double ratioToFastAdam() {
            TimedRun cubic = bySeed.get(0).cubic;
            return task.goal().isLowestLoss()
                    ? fastAdam.last().figure() / cubic.last().figure()
                    : fastAdam.last().seconds()
                            / cubic.secondsTo(task.goal().target(fastAdam.last().figure()));
        }
    }

    private Race(RaceTask task, List<Double> rates, TaskRunner runner, Progress progress) {
        this.rates = rates;
        this.task = task;
        this.runner = runner;
        this.progress = progress;
    }

    static long work(double seconds) {
        return Math.round(WORK_PER_SECOND * seconds);
    }

    /** The work to announce to the progress bar before {@link #run}. */
    public static long expectedWork(RaceTask task, int seeds, int rates) {
        return work(task.seconds() * (rates + seeds) * (1 + EXPECTED_SHARE));
    }

    /** After a cancellation the result is incomplete, and of no use. */
    public static Result run(RaceTask task, List<Long> seeds, List<Double> rates, Backend backend, Progress progress) {
        try (TaskRunner runner = task.runner(backend, progress)) {
            return new Race(task, rates, runner, progress).run(seeds);
        }
    }

    private Result run(List<Long> seeds) {
        long first = seeds.get(0);
        TimedRun tuned = best(TimedRun.Kind.ADAM, first, task.seconds());
        TimedRun fast = timedRun(TimedRun.Kind.FAST_ADAM, first, tuned.rate(), task.seconds(), NO_TARGET);
        List<SeedRuns> bySeed = new ArrayList<>();
        for (long seed : seeds) {
            TimedRun adam =
                    seed == first ? tuned : timedRun(TimedRun.Kind.ADAM, seed, tuned.rate(), task.seconds(), NO_TARGET);
            double target = task.goal().target(adam.last().figure());
            double finish = seed == first
                    ? Math.min(target, task.goal().target(fast.last().figure()))
                    : target;
            bySeed.add(new SeedRuns(adam, timedRun(TimedRun.Kind.CUBIC, seed, 0, task.seconds(), finish), target));
        }
        double needed = Math.min(task.seconds(), Medians.of(bySeed, ofSeed -> ofSeed.cubic.secondsTo(ofSeed.target)));
        TimedRun brief = task.goal().isLowestLoss() ? tuned : best(TimedRun.Kind.SHORT_ADAM, first, needed);
        double spent = timedRuns.stream()
                .mapToDouble(timedRun -> work(timedRun.last().seconds()))
                .sum();
        progress.expect((long) spent - expectedWork(task, seeds.size(), rates.size()));
        return new Result(task, bySeed, fast, brief, timedRuns);
    }

    private TimedRun best(TimedRun.Kind kind, long seed, double budget) {
        return rates.stream()
                .map(rate -> timedRun(kind, seed, rate, budget, NO_TARGET))
                .min(Comparator.comparingDouble(timedRun -> timedRun.last().figure()))
                .orElseThrow();
    }

    private TimedRun timedRun(TimedRun.Kind kind, long seed, double rate, double budget, double target) {
        TimedRun timedRun = runner.run(
                new OptimizerConfig(kind, rate, 0), seed, Budget.ofSeconds(budget), TaskRunner.Marks.until(target));
        timedRuns.add(timedRun);
        if (!progress.isCancelled()) {
            progress.say(String.format(
                    Locale.ROOT,
                    "%s: %s%s, seed %d: %.4g after %.1f s",
                    task.name(),
                    kind,
                    rate == 0 ? "" : String.format(Locale.ROOT, " at %.0e", rate),
                    seed,
                    timedRun.last().figure(),
                    timedRun.last().seconds()));
        }
        return timedRun;
    }
}
