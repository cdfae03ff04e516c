package org.cubic4j.internal.app.job;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.stream.IntStream;
import org.cubic4j.Cubic;
import org.cubic4j.Minimizer;
import org.cubic4j.Training;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.core.Minimum;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.dl4j.FixedRandomness;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Adam;

/** Trains a job with early stopping. A checkpoint may fall after any batch, and changes nothing. */
public final class TrainingRun {
    public static final String MODEL = "model.zip";

    private final Job job;
    private final Plan plan;
    private final Progress progress;
    private final ModelAdapter net;
    private final @Nullable SparkJob spark;
    private final List<Curve.Point> curve = new ArrayList<>();
    private final INDArray best;
    private int batch;
    private long steps;
    private long oracleCalls;
    private double seconds;
    private long nextCheckpoint;

    /**
     * What to run.
     *
     * @param patience the epochs without a lower validation loss after which to stop; 0 for never
     * @param flags stored with each checkpoint
     * @param clearEarlierRun runs whenever a file of this run is about to appear
     */
    public record Plan(
            Optimizer optimizer,
            int epochs,
            int patience,
            double checkpointSeconds,
            Map<String, String> flags,
            Path folder,
            Runnable clearEarlierRun) {}

    /**
     * How it went. The network and model.zip hold the weights of the best epoch.
     *
     * @param failure why training broke off, or empty
     */
    public record Result(List<Curve.Point> curve, int bestEpoch, boolean stoppedEarly, String failure) {}

    /** Goes on from a checkpoint if one is given, whose network the job must hold. */
    public TrainingRun(
            Job job, Plan plan, Optional<Checkpoint> checkpoint, @Nullable SparkJob spark, Progress progress) {
        this.spark = spark;
        this.job = job;
        this.plan = plan;
        this.progress = progress;
        net = job.network.net;
        best = checkpoint.isPresent()
                ? Checkpoint.bestWeights(
                        plan.folder.resolve(Checkpoint.FILE), net.params().length())
                : net.params().dup();
        checkpoint.ifPresent(saved -> {
            if (saved.checksum() != job.rows.checksum()) {
                throw new BadInputException(
                        "The data is not what the run in " + plan.folder + " began with. Restore it, or start anew.");
            }
            curve.addAll(saved.curve());
            batch = saved.batch();
            steps = saved.work().step();
            oracleCalls = saved.work().oracleCalls();
            seconds = saved.work().seconds();
        });
    }

    public Result run() {
        Optional<Training> training =
                BadInputException.ifRefused(() -> plan.optimizer.install(net.model(), job.seed, !curve.isEmpty()));
        training.ifPresent(handle -> handle.addListener(report -> oracleCalls = report.oracleCalls()));
        if (curve.isEmpty()) {
            measure();
        }
        // The first checkpoint follows the first batch, so a run that cannot train replaces nothing.
        nextCheckpoint = System.nanoTime();
        progress.expect((long) (plan.epochs - epoch()) * job.batchesInAnEpoch() - (spark == null ? batch : 0));
        String failure = "";
        try {
            while (epoch() < plan.epochs && !isOutOfPatience() && !progress.isCancelled()) {
                runEpoch(training);
            }
            save();
        } catch (DivergenceException e) {
            failure = String.valueOf(e.getMessage());
        }
        net.params().assign(best);
        Cubic.release(net.model(), new Adam());
        job.network.saved.write(plan.folder.resolve(MODEL), false, Map.of(), plan.clearEarlierRun);
        return new Result(curve, bestEpoch(), isOutOfPatience(), failure);
    }

    private int epoch() {
        return curve.size() - 1;
    }

    private int bestEpoch() {
        return IntStream.range(0, curve.size())
                .boxed()
                .min(Comparator.comparingDouble(i -> curve.get(i).testLoss()))
                .orElseThrow();
    }

    private boolean isOutOfPatience() {
        return plan.patience > 0 && epoch() - bestEpoch() >= plan.patience;
    }

    private void runEpoch(Optional<Training> training) {
        String activity = String.format(
                Locale.ROOT,
                "epoch %d, validation loss %.4g",
                epoch() + 1,
                curve.get(epoch()).testLoss());
        boolean ended = BadInputException.ifRefused(() -> !plan.optimizer.streams()
                ? minimise(activity)
                : spark == null ? fitBatches(training, activity) : stepOnSpark(spark, activity));
        if (ended) {
            batch = 0;
            measure();
            saveIfDue();
        }
    }

    private boolean fitBatches(Optional<Training> training, String activity) {
        for (Iterator<DataSet> batches = job.batches(epoch(), batch); batches.hasNext(); ) {
            if (progress.isCancelled()) {
                return false;
            }
            DataSet next = batches.next();
            // DL4J's own dropout draws from ND4J's generator, which no checkpoint holds.
            timed(() -> FixedRandomness.with(Seeds.derive(job.seed, "dropout", ++steps), () -> {
                net.fit(next);
                return next;
            }));
            oracleCalls += training.isPresent() ? 0 : next.numExamples();
            batch++;
            progress.advance(1, activity);
            saveIfDue();
        }
        // Fewer rows than a first sample would otherwise wait for the next epoch.
        training.filter(handle -> oracleCalls == 0).ifPresent(handle -> timed(handle::flush));
        net.countEpoch();
        return true;
    }

    // The trainer's place in the epoch is part of the optimizer's state.
    private boolean stepOnSpark(SparkJob cluster, String activity) {
        for (int before = net.epoch(); !progress.isCancelled(); saveIfDue()) {
            timed(cluster.trainer::step);
            steps++;
            batch++;
            boolean ended = net.epoch() > before;
            progress.advance(ended ? job.batchesInAnEpoch() : 0, activity);
            if (ended) {
                return true;
            }
        }
        return false;
    }

    // An epoch that is broken off leaves the network as it was, so a resumed run repeats it.
    private boolean minimise(String activity) {
        Minimizer minimizer = plan.optimizer.epoch(Seeds.derive(job.seed, "minimizer", epoch()), report -> {
            if (progress.isCancelled()) {
                throw new CancellationException();
            }
        });
        try {
            timed(() -> {
                Minimum result = spark == null
                        ? minimizer.minimize(net.model(), job.allTraining())
                        : spark.trainer.minimize(minimizer);
                steps += result.steps();
                oracleCalls += result.oracleCalls();
            });
        } catch (CancellationException e) {
            return false;
        }
        progress.advance(job.batchesInAnEpoch(), activity);
        net.countEpoch();
        return true;
    }

    private void timed(Runnable work) {
        long start = System.nanoTime();
        work.run();
        seconds += (System.nanoTime() - start) / 1e9;
    }

    private void measure() {
        Curve.Point point = new Curve.Point(steps, oracleCalls, seconds, job.trainLoss(net), job.validationLoss(net));
        if (!Double.isFinite(point.trainLoss() + point.testLoss())) {
            throw curve.isEmpty()
                    ? new BadInputException("The model's loss on this data is not finite before any training")
                    : new DivergenceException("DL4J's loss is not finite after epoch " + curve.size()
                            + ". Lower --step, or scale the data.");
        }
        curve.add(point);
        if (bestEpoch() == epoch()) {
            best.assign(net.params());
        }
    }

    private void saveIfDue() {
        if (System.nanoTime() - nextCheckpoint >= 0) {
            save();
        }
    }

    private void save() {
        long start = System.nanoTime();
        new Checkpoint(
                        Checkpoint.FORMAT,
                        plan.flags,
                        job.rows.checksum(),
                        batch,
                        new Curve.Point(steps, oracleCalls, seconds, 0, 0),
                        curve,
                        job.stratified)
                .write(plan.folder.resolve(Checkpoint.FILE), job.network.saved, best, plan.clearEarlierRun);
        // Saving a large state takes seconds, and gets at most a tenth of the time.
        long now = System.nanoTime();
        nextCheckpoint = now + Math.max((long) (plan.checkpointSeconds * 1e9), 9 * (now - start));
    }
}
