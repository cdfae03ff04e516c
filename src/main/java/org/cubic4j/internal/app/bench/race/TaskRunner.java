package org.cubic4j.internal.app.bench.race;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.bench.ResidentMemory;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compare.Budget;
import org.cubic4j.internal.compare.Cost;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Learner;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compare.Runner;
import org.cubic4j.internal.compare.TimedSchedule;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.cpu.BlasClock;

/** Times runs on one task. Only {@code fit} is on the clock, and for one seed all runs get the same batches. */
public final class TaskRunner implements AutoCloseable {
    private static final double FEW_MARKS = 0.1;
    // A run that is timed by its marks has them this share of its time apart, or this share of its budget.
    private static final double FINE_SPACING = 0.05;
    private static final double SHORTEST_SPACING = 0.004;

    private final String name;
    private final Networks nets;
    private final TaskData data;
    private final boolean triesDl4j;
    private final Backend backend;
    private final Progress progress;
    private final TaskScorer scorer;
    private final Batch batch;

    /**
     * When a run is measured: at each {@code spacing} of its budget, and more closely until it reaches the target.
     *
     * @param chase the share of the budget after which it is too late for that
     * @param endsThere whether the run ends at the target
     */
    public record Marks(double spacing, double target, double chase, boolean endsThere) {
        public static final Marks FEW = every(FEW_MARKS);
        public static final Marks CLOSE_AT_FIRST = new Marks(FEW_MARKS, Double.NEGATIVE_INFINITY, FEW_MARKS, false);

        public static Marks every(double spacing) {
            return new Marks(spacing, Double.NEGATIVE_INFINITY, 0, false);
        }

        public static Marks until(double target) {
            return new Marks(FEW_MARKS, target, Double.isFinite(target) ? 1 : 0, true);
        }
    }

    /** What is measured beside the losses. */
    public enum Extra {
        /** The test error, which is then a run's figure. */
        ERROR_RATE,
        /** Whether DL4J's own forward pass is finite at the end, which is slow. */
        DL4J_PASS
    }

    public TaskRunner(
            String name, Networks nets, TaskData data, Set<Extra> extras, Backend backend, Progress progress) {
        this.name = name;
        this.nets = nets;
        this.data = data;
        triesDl4j = extras.contains(Extra.DL4J_PASS);
        this.backend = backend;
        this.progress = progress;
        scorer = new TaskScorer(nets, data, extras.contains(Extra.ERROR_RATE));
        batch = Batch.allocate(data.train().layout(), data.batch(), scorer.device.dataType());
    }

    public TimedRun run(OptimizerConfig optimizer, long seed, Budget budget, Marks when) {
        Optional<Long> baseline = ResidentMemory.release() ? ResidentMemory.bytes() : Optional.empty();
        String activity = name + ": " + optimizer.kind() + ", seed " + seed;
        Runner runner = new Runner(budget, progress.watching(activity, cost -> Race.work(cost.seconds())));
        try (NetworkTrainer trainer =
                NetworkTrainer.of(optimizer, nets, backend, seed, () -> TimedSchedule.shareAt(runner.spent()))) {
            TaskLearner learner = new TaskLearner(trainer, seed, budget, when);
            Curve curve = runner.run(learner);
            List<TimedRun.Mark> marks = learner.marks;
            if (curve.ending() == Curve.Ending.DIVERGED) {
                marks.set(
                        marks.size() - 1, new TimedRun.Mark(curve.last(), learner.examples, Double.POSITIVE_INFINITY));
            }
            return new TimedRun(
                    optimizer,
                    seed,
                    marks,
                    scorer.validationLoss(),
                    baseline.map(bytes -> learner.peakBytes - bytes),
                    learner.blasNanos / 1e9 / curve.last().seconds(),
                    triesDl4j ? Optional.of(scorer.isFiniteInDl4j()) : Optional.empty());
        }
    }

    /** Feeds a trainer from passes over the training data, each in a new order. */
    private final class TaskLearner implements Learner {
        private final NetworkTrainer trainer;
        private final long seed;
        private final Budget budget;
        private final Marks when;
        private final List<TimedRun.Mark> marks = new ArrayList<>();
        private int[] order = MathArrays.natural(data.train().size());
        private Batch next = batch;
        private long examples;
        private long peakBytes;
        private long blasNanos;
        private boolean reached;
        private double spentAtMark;
        private double secondsToMeasure;

        TaskLearner(NetworkTrainer trainer, long seed, Budget budget, Marks when) {
            this.trainer = trainer;
            this.seed = seed;
            this.budget = budget;
            this.when = when;
        }

        // A pass may end in a smaller batch.
        @Override
        public boolean prepare() {
            if (reached && when.endsThere()) {
                return false;
            }
            int place = (int) (examples % order.length);
            if (place == 0) {
                order = Seeds.shuffled(order, seed, "pass", examples);
            }
            int size = Math.min(batch.size(), order.length - place);
            data.train()
                    .copyRows(
                            scorer.device,
                            Arrays.copyOfRange(order, place, place + size),
                            batch,
                            MathArrays.natural(size));
            next = batch.rows(0, size);
            return true;
        }

        @Override
        public void step() {
            long before = BlasClock.nanos();
            examples += next.size();
            trainer.fit(next);
            blasNanos += BlasClock.nanos() - before;
        }

        @Override
        public Cost cost(double seconds) {
            return new Cost(trainer.steps, examples, trainer.oracleCalls, seconds);
        }

        // Where measuring is slow there are fewer marks, which can only make a target seem reached later.
        @Override
        public boolean isDue(Curve.Point last, Cost now) {
            double spent = budget.spentBy(now);
            double regular = (Math.floor(spentAtMark / when.spacing()) + 1) * when.spacing();
            double close = spentAtMark + Math.max(SHORTEST_SPACING * when.chase(), FINE_SPACING * spentAtMark);
            boolean chases = !reached && spentAtMark < when.chase();
            return spent >= regular || (chases && spent >= close && now.seconds() >= last.seconds() + secondsToMeasure);
        }

        @Override
        public Curve.Point measure(Cost now) {
            peakBytes = Math.max(peakBytes, ResidentMemory.bytes().orElse(0L));
            long start = System.nanoTime();
            scorer.load(trainer.weights());
            TaskScorer.Score test = scorer.test();
            Curve.Point point = now.with(scorer.trainLoss(), test.loss());
            secondsToMeasure = (System.nanoTime() - start) / 1e9;
            marks.add(new TimedRun.Mark(point, now.examples(), test.figure()));
            reached |= test.figure() <= when.target();
            spentAtMark = budget.spentBy(now);
            return point;
        }
    }

    @Override
    public void close() {
        scorer.close();
    }
}
