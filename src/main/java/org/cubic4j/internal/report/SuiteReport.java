package org.cubic4j.internal.report;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.commons.math3.stat.StatUtils;
import org.cubic4j.internal.experiment.race.Lap;
import org.cubic4j.internal.experiment.suite.Suite;
import org.cubic4j.internal.experiment.suite.Workout;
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
                        result.median(heat -> heat.sooner(heat.cubic())),
                        result.kind() == Workout.Kind.AUTOENCODER ? AUTOENCODER_SOONER : 1,
                        ANY));
                ratios.add(new BenchReport.Ratio(on + "test loss / AdamW's", result.lossRatio(), 0, FINAL_LOSS));
            }
            ratios.add(new BenchReport.Ratio(
                    on + "test loss after " + Suite.LONG_RUN + " budgets / its best", result.lateRise(), 0, LATE_RISE));
        }
        return ratios;
    }

    private static boolean isTable(Suite.Result result) {
        return result.kind() == Workout.Kind.TABLE;
    }

    static List<OutputFolder.Series> curves(Suite.Result result) {
        return result.laps().stream()
                .map(lap -> new OutputFolder.Series(
                        "suite " + result.name(),
                        lap.entrant().settings(),
                        lap.kind().toString(),
                        lap.seed(),
                        lap.marks().stream().map(Lap.Mark::point).toList()))
                .toList();
    }

    static Map<String, @Nullable Object> summary(Suite.Result result) {
        Map<String, @Nullable Object> summary = new LinkedHashMap<>();
        summary.put("task", result.name());
        summary.put("adamw_loss", Text.orNull(result.median(Suite.Heat::target)));
        summary.put("loss_over_adamw", Text.orNull(result.lossRatio()));
        summary.put(
                "soap_loss",
                Text.orNull(result.median(heat -> heat.soap().last().figure())));
        summary.put("dl4j_adam_loss", Text.orNull(result.dl4jAdam().last().figure()));
        if (!isTable(result)) {
            summary.put(
                    "sooner",
                    result.heats().stream()
                            .map(heat -> heat.sooner(heat.cubic()))
                            .toList());
            summary.put(
                    "soap_sooner",
                    result.heats().stream()
                            .map(heat -> heat.sooner(heat.soap()))
                            .toList());
        }
        summary.put("late_rise", Text.orNull(result.lateRise()));
        summary.put("runs", result.laps().stream().map(SuiteReport::summary).toList());
        return summary;
    }

    private static Map<String, @Nullable Object> summary(Lap lap) {
        Map<String, @Nullable Object> run = RaceReport.summary(lap);
        run.put("decay", lap.rate() == 0 ? null : lap.entrant().decay());
        run.put("validation_loss", Text.orNull(lap.validationLoss()));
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
                result.heats().get(0).adamW().entrant().settings(),
                Text.seconds(result.median(heat -> heat.adamW().last().seconds())),
                Text.number(result.median(Suite.Heat::target)),
                Text.number(result.median(Suite.Heat::cubicLoss)),
                Text.number(result.median(heat -> heat.soap().last().figure())),
                Text.number(result.dl4jAdam().last().figure()),
                sooner(result, Suite.Heat::cubic),
                sooner(result, Suite.Heat::soap))));
        page.table(rows);
        page.paragraph(
                "Test losses, as medians over the seeds. AdamW and SOAP run on cubic4j's gradient, with warm-up and"
                        + " cosine decay. On a table all train for the same epochs, and otherwise for AdamW's time."
                        + " Sooner is that time over the time to AdamW's final loss.");
        results.stream()
                .filter(result -> !isTable(result))
                .forEach(result -> page.picture("suite-" + result.name() + ".png", result.name(), () -> plot(result)));
    }

    private static String sooner(Suite.Result result, Function<Suite.Heat, Lap> side) {
        double ratio = result.median(heat -> heat.sooner(side.apply(heat)));
        return isTable(result) ? "" : ratio == 0 ? "not reached" : Text.number(ratio) + "x";
    }

    private static BufferedImage plot(Suite.Result result) {
        Suite.Heat heat = result.heats().get(0);
        LossPlot plot =
                new LossPlot(result.name() + ", seed " + heat.cubic().seed(), LossPlot.Cost.SECONDS, "Test loss");
        List<Lap> laps = List.of(heat.cubic(), heat.adamW(), heat.soap());
        double end = 1.1 * heat.adamW().last().seconds();
        for (int look = 0; look < laps.size(); look++) {
            List<Lap.Mark> marks = laps.get(look).marks().stream()
                    .filter(mark -> mark.seconds() <= end)
                    .toList();
            plot.add(
                    laps.get(look).kind().title(),
                    look,
                    marks.stream().mapToDouble(Lap.Mark::seconds).toArray(),
                    marks.stream().mapToDouble(Lap.Mark::figure).toArray());
        }
        return plot.range(0, 3 * heat.target()).draw();
    }
}
