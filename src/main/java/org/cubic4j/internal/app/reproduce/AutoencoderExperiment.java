package org.cubic4j.internal.app.reproduce;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.app.data.Images;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Progress;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The comparison of the paper's Figure 3 and, in its full form, the same with every method fairly tuned. */
public final class AutoencoderExperiment {
    private static final int DIGITS_SHOWN = 10;
    private static final long CALLS_PER_MEASUREMENT = 7000;
    private static final int FEWEST_MEASUREMENTS = 10;
    private static final int MOST_MEASUREMENTS = 200;
    // Apart from the default seeds, so that no reported run was also tuned on.
    private static final long TUNING_SEED = -1;

    /**
     * What to run.
     *
     * @param full whether to add the tuned comparison and the cubic method on the SameDiff engine
     */
    public record Plan(
            List<MethodConfig> configs,
            List<Long> seeds,
            long oracleCalls,
            Engine engine,
            Backend backend,
            boolean full) {
        /** The budget of each short run of the search. */
        public long searchCalls() {
            return Math.max(1, oracleCalls / 20);
        }

        public long tunedCalls() {
            return Math.max(1, oracleCalls * 3 / 10);
        }

        public long sameDiffCalls() {
            return Math.max(1, oracleCalls / 4);
        }

        private List<MethodConfig> onSameDiff() {
            return configs.stream()
                    .filter(config -> full && engine != Engine.SAMEDIFF && config.method() == MethodName.CUBIC_PAPER)
                    .toList();
        }
    }

    /**
     * What has been measured so far.
     *
     * @param searches each tuned method's attempts, best first
     * @param digits rows of test images by their caption: the originals, then what the first seed's networks made of
     *     them
     */
    public record Result(
            Plan plan,
            Images images,
            List<MethodRun> curves,
            Map<MethodName, List<Tuner.Attempt>> searches,
            Map<String, float[][]> digits) {
        public int trainImagesMeasured() {
            return Math.min(
                    AutoencoderLearner.TRAIN_IMAGES_MEASURED, images.train().rows());
        }

        public int testImagesMeasured() {
            return Math.min(
                    AutoencoderLearner.TEST_IMAGES_MEASURED, images.test().rows());
        }
    }

    private final Plan plan;
    private final Result result;
    private final Progress progress;
    private final Consumer<List<MethodRun>> afterEachRun;
    private final INDArray originals;

    private AutoencoderExperiment(Plan plan, Images images, Progress progress, Consumer<List<MethodRun>> afterEachRun) {
        this.plan = plan;
        this.progress = progress;
        this.afterEachRun = afterEachRun;
        result = new Result(plan, images, new ArrayList<>(), new LinkedHashMap<>(), new LinkedHashMap<>());
        originals = ImageSamples.split(images.test(), DIGITS_SHOWN).get(0).features();
        result.digits().put("Test images", originals.toFloatMatrix());
    }

    /** Runs the plan, or as much of it as comes before a cancellation. */
    public static Result run(Plan plan, Images images, Progress progress, Consumer<List<MethodRun>> afterEachRun) {
        return new AutoencoderExperiment(plan, images, progress, afterEachRun).run();
    }

    private Result run() {
        long runs = (long) plan.seeds().size() * plan.configs().size();
        progress.expect(runs * plan.oracleCalls() + plan.onSameDiff().size() * plan.sameDiffCalls());
        if (plan.full()) {
            progress.expect(runs * plan.tunedCalls());
            plan.configs()
                    .forEach(config -> progress.expect(Tuner.expectedAttempts(config.method()) * plan.searchCalls()));
        }
        for (long seed : plan.seeds()) {
            plan.configs()
                    .forEach(config -> train(MethodRun.Setting.PAPER, config, plan.engine(), seed, plan.oracleCalls()));
        }
        if (plan.full()) {
            plan.configs().forEach(this::tuneAndTrain);
        }
        plan.onSameDiff()
                .forEach(config -> train(
                        MethodRun.Setting.SAMEDIFF,
                        config,
                        Engine.SAMEDIFF,
                        plan.seeds().get(0),
                        plan.sameDiffCalls()));
        return result;
    }

    private void tuneAndTrain(MethodConfig base) {
        if (base.method() == MethodName.CUBIC) {
            // It has nothing to tune, so the start of its long runs stands in the tuned comparison too.
            List<MethodRun> starts = result.curves().stream()
                    .filter(curve -> curve.method() == MethodName.CUBIC)
                    .map(curve -> curve.upTo(plan.tunedCalls()).in(MethodRun.Setting.TUNED))
                    .toList();
            result.curves().addAll(starts);
            progress.expect(-plan.seeds().size() * plan.tunedCalls());
            return;
        }
        progress.expect(-Tuner.expectedAttempts(base.method()) * plan.searchCalls());
        List<Tuner.Attempt> attempts = Tuner.search(base, this::shortRunLoss, progress::isCancelled);
        if (!progress.isCancelled()) {
            result.searches().put(base.method(), attempts);
            plan.seeds()
                    .forEach(seed -> train(
                            MethodRun.Setting.TUNED, attempts.get(0).config(), plan.engine(), seed, plan.tunedCalls()));
        }
    }

    private double shortRunLoss(MethodConfig config) {
        progress.expect(plan.searchCalls());
        try (MethodLearner learner =
                new AutoencoderLearner(result.images(), config, plan.engine(), plan.backend(), TUNING_SEED)) {
            MethodRun curve =
                    learner.run(MethodRun.Setting.TUNED, config, TUNING_SEED, plan.searchCalls(), 1, progress);
            double loss = curve.last().trainLoss();
            progress.say(
                    String.format(Locale.ROOT, "search %s %s: %s", config.method(), config.settings(), outcome(curve)));
            return curve.failure().isEmpty() && Double.isFinite(loss) ? loss : Double.POSITIVE_INFINITY;
        }
    }

    private void train(MethodRun.Setting setting, MethodConfig config, Engine engine, long seed, long budget) {
        if (progress.isCancelled()) {
            return;
        }
        int intervals =
                (int) Math.max(FEWEST_MEASUREMENTS, Math.min(MOST_MEASUREMENTS, budget / CALLS_PER_MEASUREMENT));
        try (AutoencoderLearner learner =
                new AutoencoderLearner(result.images(), config, engine, plan.backend(), seed)) {
            MethodRun curve = learner.run(setting, config, seed, budget, intervals, progress);
            result.curves().add(curve);
            afterEachRun.accept(result.curves());
            if (seed == plan.seeds().get(0) && setting != MethodRun.Setting.SAMEDIFF) {
                result.digits()
                        .put(
                                config.method().title() + (setting == MethodRun.Setting.TUNED ? ", tuned" : ""),
                                learner.reconstruct(originals));
            }
            progress.say(setting + " " + config.method() + ", seed " + seed + ": " + outcome(curve));
        }
    }

    private static String outcome(MethodRun curve) {
        Curve.Point last = curve.last();
        return String.format(
                Locale.ROOT,
                "loss %.5f after %,d oracle calls and %.1f s%s",
                last.trainLoss(),
                last.oracleCalls(),
                last.seconds(),
                curve.failure().isEmpty() ? "" : "; " + curve.failure());
    }
}
