package org.cubic4j.internal.app.bench.suite;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.bench.race.OptimizerConfig;
import org.cubic4j.internal.app.bench.race.TaskRunner;
import org.cubic4j.internal.app.bench.race.TimedRun;
import org.cubic4j.internal.compare.Budget;
import org.cubic4j.internal.compare.Medians;
import org.cubic4j.internal.compare.Progress;

/**
 * The default method against tuned AdamW and SOAP on cubic4j's own gradient, on one task. AdamW trains on the task's
 * examples. The others get as many epochs on a table, and otherwise as many seconds as AdamW took.
 */
public final class Suite {
    /** The default method's first run goes on for so many budgets, to show whether it gets worse. */
    public static final int LONG_RUN = 5;

    private static final double QUICK_SHARE = 0.1;
    // Each method first runs uncounted on this share of the examples, while the JIT compiles it.
    private static final double WARM_UP_SHARE = 0.1;
    private static final double MARKS_IN_A_BUDGET = 2;
    private static final long WORK_PER_TASK = 1000;

    private final SuiteTask task;
    private final Effort effort;
    private final TaskRunner runner;
    private final Progress progress;
    private final List<TimedRun> timedRuns = new ArrayList<>();
    // The work that the progress expects of runs to come.
    private long announced;

    /** How much of the race is run. */
    public enum Effort {
        FULL,
        /** The rivals take the task's own settings. */
        NO_SEARCH,
        /** So they do, and the timed tasks are shortened. */
        QUICK
    }

    /**
     * One seed's runs.
     *
     * @param cubicLoss the default method's test loss at the end of one budget
     */
    public record SeedRuns(TimedRun adamW, TimedRun soap, TimedRun cubic, double cubicLoss) {
        public double target() {
            return adamW.last().figure();
        }

        /** How many times sooner a run reached AdamW's final test loss, or 0 if it did not within the budget. */
        public double sooner(TimedRun timedRun) {
            double ratio = adamW.last().seconds() / timedRun.secondsTo(target());
            return ratio >= 1 ? ratio : 0;
        }
    }

    /**
     * A task's figures.
     *
     * @param dl4jAdam DL4J's own Adam at AdamW's best rate, for the first seed
     * @param timedRuns every run, the settings that lost included
     */
    public record Result(
            String name, SuiteTask.Kind kind, List<SeedRuns> bySeed, TimedRun dl4jAdam, List<TimedRun> timedRuns) {
        public double median(ToDoubleFunction<SeedRuns> figure) {
            return Medians.of(bySeed, figure);
        }

        /** The default method's test loss at the end of the budget, over AdamW's. */
        public double lossRatio() {
            return median(SeedRuns::cubicLoss) / median(SeedRuns::target);
        }

        /** Its test loss at the end of the long run, over the best of that run's measurements. */
        public double lateRise() {
            TimedRun timedRun = bySeed.get(0).cubic;
            return timedRun.last().figure()
                    / timedRun.marks().stream()
                            .mapToDouble(TimedRun.Mark::figure)
                            .min()
                            .orElseThrow();
        }
    }

    private Suite(SuiteTask task, Effort effort, TaskRunner runner, Progress progress) {
        this.task = task;
        this.effort = effort;
        this.runner = runner;
        this.progress = progress;
    }

    public static List<Result> run(
            Collection<Supplier<SuiteTask>> tasks,
            List<Long> seeds,
            Effort effort,
            Backend backend,
            Progress progress) {
        progress.expect(WORK_PER_TASK * tasks.size());
        List<Result> results = new ArrayList<>();
        for (Supplier<SuiteTask> reader : tasks) {
            SuiteTask task = reader.get();
            Result result;
            try (TaskRunner runner =
                    new TaskRunner(task.name(), task.nets(), task.data(), Set.of(), backend, progress)) {
                result = new Suite(task, effort, runner, progress).run(seeds);
            }
            if (progress.isCancelled()) {
                break;
            }
            results.add(result);
            progress.advance(WORK_PER_TASK, task.name());
        }
        return results;
    }

    private Result run(List<Long> seeds) {
        long first = seeds.get(0);
        Budget examples = Budget.ofExamples(task.examples() * (effort == Effort.QUICK && !isTable() ? QUICK_SHARE : 1));
        for (OptimizerConfig optimizer : List.of(task.adamW(), soap(task.adamW()), OptimizerConfig.CUBIC)) {
            progress.expect(runner.run(optimizer, 0, examples.times(WARM_UP_SHARE), TaskRunner.Marks.every(1))
                    .work());
        }
        TimedRun tuned = best(task.adamW(), true, optimizer -> timedRun(optimizer, first, examples, rivalsMarks()));
        Function<TimedRun, Budget> budget =
                adamW -> isTable() ? examples : Budget.ofSeconds(adamW.last().seconds());
        TimedRun tunedSoap =
                best(soap(tuned.optimizer()), false, optimizer -> chase(optimizer, tuned, budget.apply(tuned), 1));
        // The first seed has its long run and DL4J's to go, and each other seed three runs.
        announced = tuned.work() * (LONG_RUN + 1 + 3L * (seeds.size() - 1));
        progress.expect(announced);
        List<SeedRuns> bySeed = new ArrayList<>();
        for (long seed : seeds) {
            TimedRun adamW = seed == first ? tuned : timedRun(tuned.optimizer(), seed, examples, TaskRunner.Marks.FEW);
            Budget one = budget.apply(adamW);
            TimedRun soap = seed == first ? tunedSoap : chase(tunedSoap.optimizer(), adamW, one, 1);
            TimedRun cubic = chase(OptimizerConfig.CUBIC, adamW, one, seed == first ? LONG_RUN : 1);
            TimedRun.Mark atEnd = cubic.marks().stream()
                    .filter(mark -> one.spentBy(mark.cost()) >= 1 - 1e-9)
                    .findFirst()
                    .orElse(cubic.last());
            bySeed.add(new SeedRuns(adamW, soap, cubic, atEnd.figure()));
        }
        TimedRun dl4j = timedRun(
                new OptimizerConfig(TimedRun.Kind.ADAM, tuned.rate(), 0), first, budget.apply(tuned), rivalsMarks());
        progress.expect(-announced);
        return new Result(task.name(), task.kind(), bySeed, dl4j, timedRuns);
    }

    // An autoencoder's loss falls so steeply at first that a plot needs more marks there.
    private TaskRunner.Marks rivalsMarks() {
        return task.kind() == SuiteTask.Kind.AUTOENCODER ? TaskRunner.Marks.CLOSE_AT_FIRST : TaskRunner.Marks.FEW;
    }

    private boolean isTable() {
        return task.kind() == SuiteTask.Kind.TABLE;
    }

    private OptimizerConfig soap(OptimizerConfig adamW) {
        return new OptimizerConfig(TimedRun.Kind.SOAP, task.soapRate(), adamW.decay());
    }

    private TimedRun best(OptimizerConfig start, boolean variesDecay, Function<OptimizerConfig, TimedRun> runner) {
        GridSearch search = new GridSearch(start, variesDecay, runner);
        return effort == Effort.FULL ? search.best() : search.atStart();
    }

    private TimedRun chase(OptimizerConfig optimizer, TimedRun adamW, Budget one, int budgets) {
        double chase = isTable() ? 0 : 1.0 / budgets;
        return timedRun(
                optimizer,
                adamW.seed(),
                one.times(budgets),
                new TaskRunner.Marks(
                        1 / (MARKS_IN_A_BUDGET * budgets), adamW.last().figure(), chase, false));
    }

    private TimedRun timedRun(OptimizerConfig optimizer, long seed, Budget budget, TaskRunner.Marks marks) {
        TimedRun timedRun = runner.run(optimizer, seed, budget, marks);
        timedRuns.add(timedRun);
        long foreseen = Math.min(announced, timedRun.work());
        announced -= foreseen;
        progress.expect(timedRun.work() - foreseen);
        if (!progress.isCancelled() && !isTable()) {
            progress.say(String.format(
                    Locale.ROOT,
                    "%s: %s, seed %d: %.4g after %.1f s",
                    task.name(),
                    optimizer,
                    seed,
                    timedRun.last().figure(),
                    timedRun.last().seconds()));
        }
        return timedRun;
    }
}
