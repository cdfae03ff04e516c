package org.cubic4j.internal.experiment.race;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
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
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.layers.Blueprint;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.training.TimedSchedule;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;

/** Times runs on one course. Only {@code fit} is on the clock, and for one seed all runs get the same batches. */
final class Track implements AutoCloseable {
    static final int BATCH = 100;

    private static final int MARKS = 10;
    // A run with a target is timed by its marks, so they are this share of its time apart, or this many seconds.
    private static final double FINE_SPACING = 0.05;
    private static final double SHORTEST_SPACING = 0.2;
    private static final int TRAIN_ROWS_MEASURED = 1000;
    private static final int ROWS_TRIED_IN_DL4J = 2000;
    private static final int ROWS_PER_PART = 250;

    private final Course course;
    private final Backend backend;
    private final Progress progress;
    private final HostDevice device;
    private final MultiLayerNetwork judge;
    private final FastObjective monitor;
    private final Batch batch;
    private double seconds;
    private double secondsToMeasure;

    Track(Course course, Backend backend, Progress progress) {
        this.backend = backend;
        this.course = course;
        this.progress = progress;
        judge = course.nets().create(0);
        device = Devices.host(judge.params().dataType());
        monitor = new FastObjective(
                Blueprint.of(Network.read(judge)),
                device.wrap(judge.params()),
                MemoryBudget.byDefault(device).forIdlePasses());
        batch = Batch.allocate(course.train().layout(), BATCH, device.dataType());
    }

    /** Trains until the budget is spent or the figure is at most the target. */
    Lap run(Lap.Kind kind, long seed, double rate, double budget, double target) {
        Optional<Long> baseline = ResidentMemory.release() ? ResidentMemory.bytes() : Optional.empty();
        seconds = 0;
        DoubleSupplier scheduled = () -> rate * TimedSchedule.shareAt(seconds / budget);
        List<Lap.Mark> marks = new ArrayList<>();

        long peak = 0;
        long blasNanos = 0;
        try (Racer racer =
                switch (kind) {
                    case CUBIC -> Racer.cubic(course.nets(), backend, seed);
                    case ADAM, SHORT_ADAM -> Racer.adam(course.nets(), seed, scheduled);
                    case FAST_ADAM -> Racer.fastAdam(course.nets(), backend, seed, scheduled);
                }) {
            Passes passes = new Passes(seed);
            Lap.Mark mark = measure(racer, 0);
            marks.add(mark);
            while (seconds < budget
                    && mark.figure() > target
                    && Double.isFinite(mark.figure())
                    && !progress.isCancelled()) {
                long blasBefore = BlasClock.nanos();
                double before = seconds;
                // Where measuring is slow there are fewer marks, which can only make a target seem reached later.
                double interval = Double.isFinite(target)
                        ? Math.max(Math.max(SHORTEST_SPACING, secondsToMeasure / 4), FINE_SPACING * seconds)
                        : Math.max(budget / MARKS, 4 * secondsToMeasure);
                boolean diverged = !train(racer, passes, Math.min(budget, seconds + interval));
                blasNanos += BlasClock.nanos() - blasBefore;
                peak = Math.max(peak, ResidentMemory.bytes().orElse(0L));
                mark = measure(racer, passes.examples);
                mark = diverged ? new Lap.Mark(mark.point(), mark.examples(), Double.POSITIVE_INFINITY) : mark;
                marks.add(mark);
                progress.advance(
                        Race.work(seconds) - Race.work(before), course.name() + ": " + kind + ", seed " + seed);
            }
        }
        long highest = peak;
        return new Lap(
                kind,
                seed,
                rate,
                marks,
                baseline.map(bytes -> highest - bytes),
                blasNanos / 1e9 / seconds,
                parts(head(course.test(), ROWS_TRIED_IN_DL4J)).stream()
                        .allMatch(part -> device.isFinite(judge.output(Racer.features(part)))));
    }

    private boolean train(Racer racer, Passes passes, double until) {
        try {
            while (seconds < until && !progress.isCancelled()) {
                passes.next();
                long start = System.nanoTime();
                racer.fit(batch);
                seconds += (System.nanoTime() - start) / 1e9;
            }
            return true;
        } catch (DivergenceException e) {
            return false;
        }
    }

    private Lap.Mark measure(Racer racer, long examples) {
        long start = System.nanoTime();
        judge.setParams(racer.weights());
        Figures test = figures(course.test());
        double trainLoss = figures(head(course.train(), TRAIN_ROWS_MEASURED)).loss;
        double figure = !Double.isFinite(test.loss)
                ? Double.POSITIVE_INFINITY
                : course.goal().countsErrors() ? test.errorPercent : test.loss;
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
                    * monitor.predict(
                            x, part, outputs -> wrong[0] += course.goal().countsErrors() ? errors(outputs, part) : 0);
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
        private final int[] order = MathArrays.natural(course.train().size());
        private final int[] rows = new int[BATCH];
        private final long seed;
        private long examples;

        Passes(long seed) {
            this.seed = seed;
        }

        void next() {
            for (int i = 0; i < BATCH; i++, examples++) {
                int place = (int) (examples % order.length);
                if (place == 0) {
                    MathArrays.shuffle(order, new Well19937c(Seeds.derive(seed, "pass", examples)));
                }
                rows[i] = order[place];
            }
            course.train().copyRows(device, rows, batch, MathArrays.natural(BATCH));
        }
    }

    @Override
    public void close() {
        monitor.close();
        device.close();
    }
}
