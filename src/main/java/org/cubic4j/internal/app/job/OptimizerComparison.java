package org.cubic4j.internal.app.job;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import org.cubic4j.Cubic;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compare.Cost;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.NamedCurve;
import org.cubic4j.internal.compare.NetworkLearner;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.compare.TimedSchedule;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.learning.config.AdaGrad;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.schedule.ISchedule;

/** cubic4j's default against a grid of learning rates, each run for the same time. */
public final class OptimizerComparison {
    private static final double WARM_UP_SECONDS = 1;
    private static final double WORK_PER_SECOND = 1000;

    private record Baseline(String name, BiFunction<Double, ISchedule, IUpdater> updater, List<String> rates) {}

    private static final List<Baseline> BASELINES = List.of(
            new Baseline(
                    "adam",
                    (peak, schedule) -> new Adam(schedule),
                    List.of("0.0003", "0.001", "0.003", "0.01", "0.03")),
            new Baseline("sgd", (peak, schedule) -> new Sgd(schedule), List.of("0.01", "0.1", "0.3", "1")),
            // AdaGrad decays by itself, and ND4J's loses a schedule when it is cloned.
            new Baseline("adagrad", (peak, schedule) -> new AdaGrad(peak), List.of("0.01", "0.03", "0.1", "0.3")));

    private OptimizerComparison() {}

    /**
     * Returns cubic4j's curve and then the others. cubic4j stops at either limit, and the others get the time that it
     * took.
     */
    public static List<NamedCurve> run(Job job, Backend backend, double seconds, int epochs, Progress progress) {
        Model net = job.network.net.model();
        NetworkLearner.Setup cubic = (copy, spent, reports) -> Cubic.builder()
                .seed(job.seed)
                .backend(backend)
                .build()
                .attach(copy)
                .addListener(reports);
        for (NetworkLearner.Setup setup : List.of(cubic, setup(BASELINES.get(0), "0.001"))) {
            NetworkLearner.run(setup, net, job, Math.min(seconds, WARM_UP_SECONDS), epochs, cost -> true);
        }
        int rivals =
                BASELINES.stream().mapToInt(baseline -> baseline.rates.size()).sum();
        long expected = Math.round(WORK_PER_SECOND * seconds * (1 + rivals));
        progress.expect(expected);
        Curve ours = NetworkLearner.run(cubic, net, job, seconds, epochs, watching("cubic", progress));
        List<NamedCurve> curves = new ArrayList<>(List.of(new NamedCurve("cubic", "", ours)));
        double allowed = Math.min(seconds, ours.last().seconds());
        progress.expect(Math.round(WORK_PER_SECOND * allowed * (1 + rivals)) - expected);
        for (Baseline baseline : BASELINES) {
            for (int i = 0; i < baseline.rates.size() && !progress.isCancelled(); i++) {
                String rate = baseline.rates.get(i);
                Curve curve = NetworkLearner.run(
                        setup(baseline, rate),
                        net,
                        job,
                        allowed,
                        Integer.MAX_VALUE,
                        watching(baseline.name + " at " + rate, progress));
                if (!progress.isCancelled()) {
                    curves.add(new NamedCurve(baseline.name, "rate " + rate, curve));
                }
            }
        }
        return curves;
    }

    private static NetworkLearner.Setup setup(Baseline baseline, String rate) {
        double peak = Double.parseDouble(rate);

        return (copy, spent, reports) -> Cubic.release(
                copy,
                baseline.updater.apply(
                        peak, new TimedSchedule(() -> peak * TimedSchedule.shareAt(spent.getAsDouble()))));
    }

    private static Predicate<Cost> watching(String activity, Progress progress) {
        return progress.watching(activity, cost -> Math.round(WORK_PER_SECOND * cost.seconds()));
    }
}
