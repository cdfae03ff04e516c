package org.cubic4j.internal.app.reproduce;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.LongStream;
import org.cubic4j.core.StepReport;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.CubicRegularization;
import org.cubic4j.internal.method.Method;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.method.TheoremBatches;
import org.nd4j.linalg.api.buffer.DataType;

/** The comparison of the paper's Figure 2, in which each method gets its best step and batch sizes from a grid. */
public final class SaddleExperiment {
    /** A value within 5% of the minimum. */
    public static final double TARGET = 0.95 * SaddleProblem.MINIMUM;

    public static final double EXACT_TOLERANCE = 1e-3;
    private static final int EXACT_STEP_LIMIT = 1000;
    private static final int MEASUREMENTS = 150;
    private static final double FAILURE_PROBABILITY = 0.1;

    /**
     * What to run.
     *
     * @param grids the settings that each method may choose from
     * @param searchSeeds how many seeds of their own each setting is tried on
     */
    public record Plan(List<List<MethodConfig>> grids, int searchSeeds, List<Long> seeds, long oracleCalls) {}

    /**
     * How a run fared at the target.
     *
     * @param firstArrival in oracle calls; infinite if never
     * @param shareAfterArrival of the later calls, those that ended inside the target
     * @param shareOfBudget the same of all calls, which rewards both arriving early and staying
     */
    public record Stay(double firstArrival, double shareAfterArrival, double shareOfBudget) {}

    /** Where Algorithm 1, with its stopping test and final solver, ends without noise. */
    public record ExactRun(long steps, Optional<StopReason> stop, double x1, double x2) {}

    /** What has been measured so far; {@code stays} has an entry for each curve. */
    public record Result(
            Plan plan, List<MethodRun> curves, Map<MethodRun, Stay> stays, ExactRun exact, TheoremBatches theorem) {}

    private final Plan plan;
    private final Progress progress;
    private final Vector x;

    private SaddleExperiment(Plan plan, Progress progress, Vector x) {
        this.plan = plan;
        this.progress = progress;
        this.x = x;
    }

    /** Runs the plan, or as much of it as comes before a cancellation. */
    public static Result run(Plan plan, Progress progress) {
        try (Device device = Devices.host(DataType.DOUBLE);
                Vector x = device.vector(2)) {
            return new SaddleExperiment(plan, progress, x).run();
        }
    }

    private Result run() {
        for (List<MethodConfig> grid : plan.grids()) {
            progress.expect(((grid.size() > 1 ? (long) grid.size() * plan.searchSeeds() : 0)
                            + plan.seeds().size())
                    * plan.oracleCalls());
        }
        Map<MethodRun, Stay> stays = new LinkedHashMap<>();
        for (List<MethodConfig> grid : plan.grids()) {
            MethodConfig best = best(grid);
            for (long seed : plan.seeds()) {
                if (!progress.isCancelled()) {
                    Map.Entry<MethodRun, Stay> run = learner(best, seed, MEASUREMENTS);
                    stays.put(run.getKey(), run.getValue());
                }
            }
        }
        // Normal noise has no sure bound, so leaving it out gives sizes that are too small, if anything.
        TheoremBatches.Noise noise = new TheoremBatches.Noise(Math.sqrt(2), 0);
        TheoremBatches theorem = TheoremBatches.of(
                2,
                SaddleProblem.HESSIAN_LIPSCHITZ,
                EXACT_TOLERANCE,
                -SaddleProblem.MINIMUM,
                FAILURE_PROBABILITY,
                noise,
                noise);
        return new Result(plan, List.copyOf(stays.keySet()), stays, exactRun(), theorem);
    }

    private MethodConfig best(List<MethodConfig> grid) {
        MethodConfig best = grid.get(0);
        double bestScore = Double.NEGATIVE_INFINITY;
        for (int i = 0; i < grid.size() && grid.size() > 1 && !progress.isCancelled(); i++) {
            MethodConfig config = grid.get(i);
            double score = LongStream.rangeClosed(1, plan.searchSeeds())
                    .mapToDouble(seed -> score(learner(config, -seed, 1)))
                    .sum();
            if (score > bestScore) {
                best = config;
                bestScore = score;
            }
        }
        if (!progress.isCancelled()) {
            progress.say(best.method() + " runs with " + best.settings());
        }
        return best;
    }

    // The final value, under 0.01 in size for any sound run, decides among settings that never arrive.
    private static double score(Map.Entry<MethodRun, Stay> run) {
        return run.getKey().failure().isEmpty()
                ? run.getValue().shareOfBudget() - run.getKey().last().trainLoss()
                : Double.NEGATIVE_INFINITY;
    }

    private Map.Entry<MethodRun, Stay> learner(MethodConfig config, long seed, int measurements) {
        Method method = config.onLossTimes(1);
        Samples<SaddleProblem.Draw> samples = SaddleProblem.samples(config.gradientBatch(), config.hessianBatch());
        try (SaddleLearner learner = new SaddleLearner(
                method instanceof CubicRegularization cubic ? cubic.unguarded() : method, samples, 1, seed, x)) {
            MethodRun curve =
                    learner.run(MethodRun.Setting.TUNED, config, seed, plan.oracleCalls(), measurements, progress);
            return Map.entry(curve, learner.stay(plan.oracleCalls()));
        }
    }

    private ExactRun exactRun() {
        Method method = CubicRegularization.withStop(
                1 / (20 * SaddleProblem.GRADIENT_LIPSCHITZ), SaddleProblem.HESSIAN_LIPSCHITZ, EXACT_TOLERANCE, 2);
        try (SaddleLearner learner = new SaddleLearner(
                method, SaddleProblem.samples(1, 1), 0, plan.seeds().get(0), x)) {
            StepReport report = learner.step(1);
            while (report.stopReason().isEmpty() && report.step() < EXACT_STEP_LIMIT) {
                report = learner.step(report.step() + 1);
            }
            return new ExactRun(report.step(), report.stopReason(), x.entry(0), x.entry(1));
        }
    }
}
