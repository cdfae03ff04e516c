package org.cubic4j.internal.app.bench.race;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.apache.commons.io.FileUtils;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.bench.PyTorch;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.compare.Budget;
import org.cubic4j.internal.compare.Medians;
import org.cubic4j.internal.compare.Progress;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The default method against PyTorch's tuned fused AdamW on the paper's autoencoder, from the same weights. */
public final class AdamWRace {
    public static final double SECONDS = 20;
    /** On a card a larger batch costs AdamW next to nothing. */
    public static final List<Integer> BATCHES = List.of(Race.BATCH, 1000);

    // Each side's uncounted run, in which it compiles and loads its kernels.
    private static final double WARM_UP_SHARE = 0.25;
    private static final double SAME_START = 1e-3;

    private final Plan plan;
    private final RaceTask task;
    private final PyTorch pyTorch;
    private final Progress progress;
    private final Path folder;
    private final List<Run> runs = new ArrayList<>();

    /** {@code seconds} is AdamW's budget. */
    public record Plan(Images images, double seconds, List<Long> seeds, List<Double> rates) {
        public long expectedWork() {
            return Race.work(seconds * (rates.size() * BATCHES.size() + 1.5 * seeds.size() - 1 + 2 * WARM_UP_SHARE));
        }
    }

    /** One of AdamW's, with its test loss before and after. The last is infinite after divergence. */
    public record Run(long seed, int batch, double rate, double startLoss, double loss, double seconds, long steps) {}

    /** The two runs of one seed. */
    public record SeedRuns(Run adamW, TimedRun cubic) {
        /** Infinite if the default method did not get there in AdamW's time. */
        public double cubicSeconds() {
            return cubic.secondsTo(adamW.loss);
        }
    }

    /** {@code runs} includes the settings that lost. */
    public record Result(Plan plan, List<SeedRuns> bySeed, List<Run> runs) {
        /** How many times sooner the default method reached AdamW's loss, or 0 if it did not. */
        public double ratio() {
            return Medians.of(bySeed, ofSeed -> ofSeed.adamW.seconds / ofSeed.cubicSeconds());
        }
    }

    private AdamWRace(Plan plan, PyTorch pyTorch, Progress progress, Path folder) {
        this.plan = plan;
        this.pyTorch = pyTorch;
        this.progress = progress;
        this.folder = folder;
        task = RaceTask.autoencoder(plan.images());
    }

    /** Returns nothing after a cancellation. {@code pyTorch} runs pytorch_card.py. */
    public static Optional<Result> run(Plan plan, Backend backend, PyTorch pyTorch, Progress progress) {
        try {
            Path folder = Files.createTempDirectory("cubic4j-bench");
            try {
                return new AdamWRace(plan, pyTorch, progress, folder).run(backend);
            } finally {
                FileUtils.deleteQuietly(folder.toFile());
            }
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot hand the images to PyTorch (" + e + ")", e);
        }
    }

    private Optional<Result> run(Backend backend) throws IOException {
        write(plan.images().train(), "train");
        write(plan.images().test(), "test");
        List<SeedRuns> bySeed = new ArrayList<>();
        try (TaskRunner runner = task.runner(backend, progress)) {
            runner.run(
                    OptimizerConfig.CUBIC, 0, Budget.ofSeconds(WARM_UP_SHARE * plan.seconds()), TaskRunner.Marks.FEW);
            for (long seed : plan.seeds()) {
                write(task.nets().create(seed).params().reshape(1, -1), "weights");
                Optional<Run> adamW = bySeed.isEmpty()
                        ? tuned(seed)
                        : counted(seed, bySeed.get(0).adamW.batch, bySeed.get(0).adamW.rate);
                if (adamW.isEmpty()) {
                    break;
                }
                bySeed.add(chase(adamW.get(), runner));
            }
        }
        return progress.isCancelled() ? Optional.empty() : Optional.of(new Result(plan, bySeed, runs));
    }

    private Optional<Run> tuned(long seed) {
        BATCHES.forEach(batch -> adamW(seed, batch, 0, WARM_UP_SHARE * plan.seconds() / BATCHES.size()));
        BATCHES.forEach(batch -> plan.rates().forEach(rate -> counted(seed, batch, rate)));
        return runs.stream().min(Comparator.comparingDouble(Run::loss)).filter(best -> !progress.isCancelled());
    }

    private Optional<Run> counted(long seed, int batch, double rate) {
        if (progress.isCancelled()) {
            return Optional.empty();
        }
        Run run = adamW(seed, batch, rate, plan.seconds());
        runs.add(run);
        progress.say(String.format(
                Locale.ROOT,
                "adamw at %.0e in batches of %d, seed %d: %.4g after %.1f s",
                rate,
                batch,
                seed,
                run.loss,
                run.seconds));
        return Optional.of(run);
    }

    private Run adamW(long seed, int batch, double rate, double budget) {
        double[] answer = pyTorch.ask("adamw " + seed + " " + batch + " " + rate + " " + budget + " " + folder);
        progress.advance(Race.work(budget), "adamw, seed " + seed);
        double loss = Double.isNaN(answer[1]) ? Double.POSITIVE_INFINITY : answer[1];
        return new Run(seed, batch, rate, answer[0], loss, answer[2], (long) answer[3]);
    }

    private SeedRuns chase(Run adamW, TaskRunner runner) {
        TimedRun cubic = runner.run(
                OptimizerConfig.CUBIC,
                adamW.seed,
                Budget.ofSeconds(plan.seconds()),
                TaskRunner.Marks.until(adamW.loss));
        double start = cubic.marks().get(0).figure();
        if (!(Math.abs(adamW.startLoss - start) <= SAME_START * start)) {
            throw new IllegalStateException("On the same weights PyTorch's test loss is " + adamW.startLoss
                    + " and ours " + start + ", so the two cannot be compared");
        }
        progress.say(String.format(
                Locale.ROOT,
                "cubic, seed %d: %.4g after %.1f s",
                adamW.seed,
                cubic.last().figure(),
                cubic.last().seconds()));
        return new SeedRuns(adamW, cubic);
    }

    private void write(INDArray matrix, String name) throws IOException {
        ByteBuffer bytes = ByteBuffer.allocate(matrix.columns() * Float.BYTES).order(ByteOrder.nativeOrder());
        try (OutputStream out = Files.newOutputStream(folder.resolve(name))) {
            for (int row = 0; row < matrix.rows(); row++) {
                bytes.asFloatBuffer().put(matrix.getRow(row).toFloatVector());
                out.write(bytes.array());
            }
        }
    }
}
