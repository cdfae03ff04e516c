package org.cubic4j.internal.experiment.job;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.BiFunction;
import org.cubic4j.Cubic;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.experiment.Progress;
import org.cubic4j.internal.network.Net;
import org.cubic4j.internal.training.Heat;
import org.cubic4j.internal.training.TimedSchedule;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.AdaGrad;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.schedule.ISchedule;

/** cubic4j's default against a grid of learning rates, each run for the same time. */
public final class Tournament {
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

    private Tournament() {}

    /**
     * Returns cubic4j's heat and then the others. cubic4j stops at either limit, and the others get the time that it
     * took.
     */
    public static List<Heat> run(Job job, Backend backend, double seconds, int epochs, Progress progress) {
        Model net = job.learner.net.model();
        Heat.Setup cubic = (copy, spent, reports) -> Cubic.builder()
                .seed(job.seed)
                .backend(backend)
                .build()
                .attach(copy)
                .addListener(reports);
        for (Heat.Setup setup : List.of(cubic, setup(BASELINES.get(0), "0.001"))) {
            Heat.run("", "", setup, net, job, Math.min(seconds, WARM_UP_SECONDS), epochs);
        }
        int rivals =
                BASELINES.stream().mapToInt(baseline -> baseline.rates.size()).sum();
        long expected = Math.round(WORK_PER_SECOND * seconds * (1 + rivals));
        progress.expect(expected);
        List<Heat> heats = new ArrayList<>(
                List.of(Heat.run("cubic", "", cubic, net, watched(job, "cubic", progress), seconds, epochs)));
        double allowed = Math.min(seconds, heats.get(0).seconds());
        progress.expect(Math.round(WORK_PER_SECOND * allowed * (1 + rivals)) - expected);
        for (Baseline baseline : BASELINES) {
            for (int i = 0; i < baseline.rates.size() && !progress.isCancelled(); i++) {
                String rate = baseline.rates.get(i);
                Heat heat = Heat.run(
                        baseline.name,
                        "rate " + rate,
                        setup(baseline, rate),
                        net,
                        watched(job, baseline.name + " at " + rate, progress),
                        allowed,
                        Integer.MAX_VALUE);
                if (!progress.isCancelled()) {
                    heats.add(heat);
                }
            }
        }
        return heats;
    }

    private static Heat.Setup setup(Baseline baseline, String rate) {
        double peak = Double.parseDouble(rate);

        return (copy, spent, reports) -> Cubic.release(
                copy,
                baseline.updater.apply(
                        peak, new TimedSchedule(() -> peak * TimedSchedule.shareAt(spent.getAsDouble()))));
    }

    private static Heat.Course watched(Job job, String activity, Progress progress) {
        return new Heat.Course() {
            private double spent;

            @Override
            public Iterator<DataSet> batches(int epoch) {
                return job.batches(epoch);
            }

            @Override
            public double trainLoss(Net net) {
                return job.trainLoss(net);
            }

            @Override
            public double validationLoss(Net net) {
                return job.validationLoss(net);
            }

            @Override
            public boolean goesOn(double seconds) {
                progress.advance(
                        Math.round(WORK_PER_SECOND * (spent + seconds)) - Math.round(WORK_PER_SECOND * spent),
                        activity);
                spent += seconds;
                return !progress.isCancelled();
            }
        };
    }
}
