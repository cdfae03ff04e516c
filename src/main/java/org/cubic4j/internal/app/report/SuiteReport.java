package org.cubic4j.internal.app.report;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.commons.math3.stat.StatUtils;
import org.cubic4j.internal.app.bench.race.TimedRun;
import org.cubic4j.internal.app.bench.suite.Suite;
import org.cubic4j.internal.app.bench.suite.SuiteTask;
import org.jspecify.annotations.Nullable;

/** The suite's part of what {@code bench} leaves behind. */
final class SuiteReport {
    private static final double ANY = Double.POSITIVE_INFINITY;
    private static final double TABLES_MEAN = 1.05;
    private static final double TABLES_WORST = 1.3;
    private static final double AUTOENCODER_SOONER = 4;
    private static final double FINAL_LOSS = 1.02;
    private static final double LATE_RISE = 1.05;

    private SuiteReport() {}

    static List<BenchReport.Ratio> ratios(List<Suite.Result> results) {
        List<BenchReport.Ratio> ratios = new ArrayList<>();
        double[] tables = results.stream()
                .filter(SuiteReport::isTable)
                .mapToDouble(Suite.Result::lossRatio)
                .toArray();
        if (tables.length > 0) {
            ratios.add(new BenchReport.Ratio(
                    "Tables, test loss / AdamW's, geometric mean", StatUtils.geometricMean(tables), 0, TABLES_MEAN));
            ratios.add(new BenchReport.Ratio(
                    "Tables, test loss / AdamW's, worst", StatUtils.max(tables), 0, TABLES_WORST));
        }
        for (Suite.Result result : results) {
            String on = result.name() + ", ";
            if (!isTable(result)) {
                ratios.add(new BenchReport.Ratio(
                        on + "times sooner than AdamW",
                        result.median(ofSeed -> ofSeed.sooner(ofSeed.cubic())),
                        result.kind() == SuiteTask.Kind.AUTOENCODER ? AUTOENCODER_SOONER : 1,
                        ANY));
                ratios.add(new BenchReport.Ratio(on + "test loss / AdamW's", result.lossRatio(), 0, FINAL_LOSS));
            }
            ratios.add(new BenchReport.Ratio(
                    on + "test loss after " + Suite.LONG_RUN + " budgets / its best", result.lateRise(), 0, LATE_RISE));
        }
        return ratios;
    }

    private static boolean isTable(Suite.Result result) {
        return result.kind() == SuiteTask.Kind.TABLE;
    }

    static List<OutputFolder.Series> curves(Suite.Result result) {
        return RaceReport.curves(
                "suite " + result.name(),
                result.timedRuns(),
                run -> run.optimizer().settings());
    }

    static Map<String, @Nullable Object> summary(Suite.Result result) {
        Map<String, @Nullable Object> summary = new LinkedHashMap<>();
        summary.put("task", result.name());
        summary.put("adamw_loss", Text.orNull(result.median(Suite.SeedRuns::target)));
        summary.put("loss_over_adamw", Text.orNull(result.lossRatio()));
        summary.put(
                "soap_loss",
                Text.orNull(result.median(ofSeed -> ofSeed.soap().last().figure())));
        summary.put("dl4j_adam_loss", Text.orNull(result.dl4jAdam().last().figure()));
        if (!isTable(result)) {
            summary.put(
                    "sooner",
                    result.bySeed().stream()
                            .map(ofSeed -> ofSeed.sooner(ofSeed.cubic()))
                            .toList());
            summary.put(
                    "soap_sooner",
                    result.bySeed().stream()
                            .map(ofSeed -> ofSeed.sooner(ofSeed.soap()))
                            .toList());
        }
        summary.put("late_rise", Text.orNull(result.lateRise()));
        summary.put(
                "runs", result.timedRuns().stream().map(SuiteReport::summary).toList());
        return summary;
    }

    private static Map<String, @Nullable Object> summary(TimedRun timedRun) {
        Map<String, @Nullable Object> run = RaceReport.summary(timedRun);
        run.put("decay", timedRun.rate() == 0 ? null : timedRun.optimizer().decay());
        run.put("validation_loss", Text.orNull(timedRun.validationLoss()));
        return run;
    }

    static void addTo(Page page, List<Suite.Result> results) {
        page.heading("The default method against AdamW and SOAP");
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of(
                "Task",
                "AdamW's settings",
                "Its time",
                "Its loss",
                "cubic4j's",
                "SOAP's",
                "DL4J's Adam's",
                "cubic4j sooner",
                "SOAP sooner"));
        results.forEach(result -> rows.add(List.of(
                result.name(),
                result.bySeed().get(0).adamW().optimizer().settings(),
                Text.seconds(result.median(ofSeed -> ofSeed.adamW().last().seconds())),
                Text.number(result.median(Suite.SeedRuns::target)),
                Text.number(result.median(Suite.SeedRuns::cubicLoss)),
                Text.number(result.median(ofSeed -> ofSeed.soap().last().figure())),
                Text.number(result.dl4jAdam().last().figure()),
                sooner(result, Suite.SeedRuns::cubic),
                sooner(result, Suite.SeedRuns::soap))));
        page.table(rows);
        page.paragraph(
                "Test losses, as medians over the seeds. AdamW and SOAP run on cubic4j's gradient, with warm-up and"
                        + " cosine decay. On a table all train for the same epochs, and otherwise for AdamW's time."
                        + " Sooner is that time over the time to AdamW's final loss.");
        results.stream()
                .filter(result -> !isTable(result))
                .forEach(result -> page.picture("suite-" + result.name() + ".png", result.name(), () -> plot(result)));
    }

    private static String sooner(Suite.Result result, Function<Suite.SeedRuns, TimedRun> side) {
        double ratio = result.median(ofSeed -> ofSeed.sooner(side.apply(ofSeed)));
        return isTable(result) ? "" : ratio == 0 ? "not reached" : Text.number(ratio) + "x";
    }

    private static BufferedImage plot(Suite.Result result) {
        Suite.SeedRuns ofSeed = result.bySeed().get(0);
        LossPlot plot =
                new LossPlot(result.name() + ", seed " + ofSeed.cubic().seed(), LossPlot.Cost.SECONDS, "Test loss");
        RaceReport.addRuns(
                plot,
                List.of(ofSeed.cubic(), ofSeed.adamW(), ofSeed.soap(), result.dl4jAdam()),
                1.1 * ofSeed.adamW().last().seconds(),
                TimedRun.Mark::figure);
        double target = ofSeed.target();
        return (result.kind() == SuiteTask.Kind.AUTOENCODER
                        ? plot.range(0, 5 * target)
                        : plot.range(0.8 * target, 2 * target))
                .draw();
    }
}
