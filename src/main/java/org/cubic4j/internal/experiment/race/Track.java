package org.cubic4j.internal.experiment.race;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;
import org.apache.commons.math3.random.Well19937c;
import org.apache.commons.math3.util.MathArrays;
import org.cubic4j.core.Backend;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cpu.BlasClock;
import org.cubic4j.internal.derivative.passes.FastObjective;
import org.cubic4j.internal.experiment.Curve;
import org.cubic4j.internal.experiment.Progress;
import org.cubic4j.internal.experiment.ResidentMemory;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.layers.Blueprint;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.training.TimedSchedule;

/** Times runs on one task. Only {@code fit} is on the clock, and for one seed all runs get the same batches. */
public final class Track implements AutoCloseable {
    private static final double FEW_MARKS = 0.1;
    // A run that is timed by its marks has them this share of its time apart, or this share of its budget.
    private static final double FINE_SPACING = 0.05;
    private static final double SHORTEST_SPACING = 0.004;
    private static final int TRAIN_ROWS_MEASURED = 1000;
    private static final int ROWS_TRIED_IN_DL4J = 2000;
    private static final int ROWS_PER_PART = 250;

    private final String name;
    private final Networks nets;
    private final Data data;
    private final boolean countsErrors;
    private final Backend backend;
    private final Progress progress;
    private final HostDevice device;
    private final Net judge;
    private final FastObjective monitor;
    private final Batch batch;
    private double seconds;
    private double secondsToMeasure;

    /**
     * When a run is measured: at each {@code spacing} of its budget, and more closely until it reaches the target.
     *
     * @param chase the share of the budget after which it is too late for that
     * @param endsThere whether the run ends at the target
     */
    public record Marks(double spacing, double target, double chase, boolean endsThere) {
        public static final Marks FEW = every(FEW_MARKS);

        public static Marks every(double spacing) {
            return new Marks(spacing, Double.NEGATIVE_INFINITY, 0, false);
        }

        public static Marks until(double target) {
            return new Marks(FEW_MARKS, target, Double.isFinite(target) ? 1 : 0, true);
        }
    }

    /** {@code countsErrors} makes the figure the test error, and not the test loss. */
    public Track(String name, Networks nets, Data data, boolean countsErrors, Backend backend, Progress progress) {
        this.name = name;
        this.nets = nets;
        this.data = data;
        this.countsErrors = countsErrors;
        this.backend = backend;
        this.progress = progress;
        judge = Net.of(nets.create(0));
        device = Devices.host(judge.params().dataType());
        monitor = new FastObjective(
                Blueprint.of(Network.read(judge.model())),
                device.wrap(judge.params()),
                MemoryBudget.byDefault(device).forIdlePasses());
        batch = Batch.allocate(data.train().layout(), data.batch(), device.dataType());
    }

    public Lap run(Entrant entrant, long seed, Budget budget, Marks when) {
        Optional<Long> baseline = ResidentMemory.release() ? ResidentMemory.bytes() : Optional.empty();
        seconds = 0;
        Passes passes = new Passes(seed);
        DoubleSupplier spent = () -> budget.spentBy(seconds, passes.examples);
        List<Lap.Mark> marks = new ArrayList<>();
        long peak = 0;
        long blasNanos = 0;
        try (Racer racer = Racer.of(entrant, nets, backend, seed, () -> TimedSchedule.shareAt(spent.getAsDouble()))) {
            Lap.Mark mark = measure(racer, 0);
            marks.add(mark);
            boolean reached = mark.figure() <= when.target();
            while (spent.getAsDouble() < 1
                    && !(reached && when.endsThere())
                    && Double.isFinite(mark.figure())
                    && !progress.isCancelled()) {
                long blasBefore = BlasClock.nanos();
                double before = seconds;
                boolean diverged = !train(racer, passes, untilNextMark(when, reached, spent));
                blasNanos += BlasClock.nanos() - blasBefore;
                peak = Math.max(peak, ResidentMemory.bytes().orElse(0L));
                mark = measure(racer, passes.examples);
                mark = diverged ? new Lap.Mark(mark.point(), mark.examples(), Double.POSITIVE_INFINITY) : mark;
                marks.add(mark);
                reached |= mark.figure() <= when.target();
                progress.advance(
                        Race.work(seconds) - Race.work(before), name + ": " + entrant.kind() + ", seed " + seed);
            }
        }
        long highest = peak;
        return new Lap(
                entrant,
                seed,
                marks,
                data.validation().map(rows -> figures(rows).loss).orElse(Double.NaN),
                baseline.map(bytes -> highest - bytes),
                blasNanos / 1e9 / seconds);
    }

    /** Tells whether DL4J's own forward pass is finite on the last run's weights. */
    boolean isFiniteInDl4j() {
        return parts(head(data.test(), ROWS_TRIED_IN_DL4J)).stream()
                .allMatch(part -> device.isFinite(judge.output(Racer.features(part))));
    }

    // Where measuring is slow there are fewer marks, which can only make a target seem reached later.
    private BooleanSupplier untilNextMark(Marks when, boolean reached, DoubleSupplier spent) {
        double now = spent.getAsDouble();
        double regular = Math.min(1, (Math.floor(now / when.spacing()) + 1) * when.spacing());
        double close = reached || now >= when.chase()
                ? regular
                : now + Math.max(SHORTEST_SPACING * when.chase(), FINE_SPACING * now);
        double earliest = seconds + secondsToMeasure;
        return () -> spent.getAsDouble() < regular && (spent.getAsDouble() < close || seconds < earliest);
    }

    private boolean train(Racer racer, Passes passes, BooleanSupplier goesOn) {
        try {
            do {
                Batch next = passes.next();
                long start = System.nanoTime();
                racer.fit(next);
                seconds += (System.nanoTime() - start) / 1e9;
            } while (goesOn.getAsBoolean() && !progress.isCancelled());
            return true;
        } catch (DivergenceException e) {
            return false;
        }
    }

    private Lap.Mark measure(Racer racer, long examples) {
        long start = System.nanoTime();
        judge.params().assign(racer.weights());
        Figures test = figures(data.test());
        double trainLoss = figures(head(data.train(), TRAIN_ROWS_MEASURED)).loss;
        double figure =
                !Double.isFinite(test.loss) ? Double.POSITIVE_INFINITY : countsErrors ? test.errorPercent : test.loss;
        secondsToMeasure = (System.nanoTime() - start) / 1e9;
        return new Lap.Mark(
                new Curve.Point(racer.steps, racer.oracleCalls, seconds, trainLoss, test.loss), examples, figure);
    }

    private record Figures(double loss, double errorPercent) {}

    private Figures figures(Batch all) {
        Vector x = device.wrap(judge.params());
        double loss = 0;
        long[] wrong = {0};
        for (Batch part : parts(all)) {
            loss += part.size()
                    * monitor.predict(x, part, outputs -> wrong[0] += countsErrors ? errors(outputs, part) : 0);
        }
        return new Figures(loss / all.size(), 100.0 * wrong[0] / all.size());
    }

    static long errors(Matrix outputs, Batch part) {
        int[] guessed = HostDevice.view(outputs)
                .reshape('f', outputs.rows(), outputs.columns())
                .dup('c')
                .argMax(1)
                .toIntVector();
        int[] labelled = part.labels().argMax(1).toIntVector();
        return IntStream.range(0, guessed.length)
                .filter(i -> guessed[i] != labelled[i])
                .count();
    }

    private static Batch head(Batch all, int rows) {
        return all.rows(0, Math.min(rows, all.size()));
    }

    private static List<Batch> parts(Batch all) {
        return all.split(ROWS_PER_PART);
    }

    /** Fills the batch from passes over the training data, each in a new order. */
    private final class Passes {
        private final int[] order = MathArrays.natural(data.train().size());
        private final long seed;
        private long examples;

        Passes(long seed) {
            this.seed = seed;
        }

        // A pass may end in a smaller batch.
        Batch next() {
            int place = (int) (examples % order.length);
            if (place == 0) {
                MathArrays.shuffle(order, new Well19937c(Seeds.derive(seed, "pass", examples)));
            }
            int size = Math.min(batch.size(), order.length - place);
            data.train()
                    .copyRows(device, Arrays.copyOfRange(order, place, place + size), batch, MathArrays.natural(size));
            examples += size;
            return batch.rows(0, size);
        }
    }

    @Override
    public void close() {
        monitor.close();
        device.close();
    }
}
