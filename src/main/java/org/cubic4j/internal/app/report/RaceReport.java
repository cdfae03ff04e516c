package org.cubic4j.internal.app.report;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.race.Race;
import org.cubic4j.internal.app.bench.race.RaceTask;
import org.cubic4j.internal.app.bench.race.TimedRun;
import org.jspecify.annotations.Nullable;

/** The race's part of what {@code bench} leaves behind. */
final class RaceReport {
    private RaceReport() {}

    static String finding(Race.Result race) {
        RaceTask task = race.task();
        boolean met = race.ratio() >= task.required();
        return task.title() + ": " + verdict(race, race.ratio()) + " than DL4J's Adam (target " + times(task.required())
                + ": " + (met ? "met" : "MISSED") + ")";
    }

    private static String verdict(Race.Result race, double ratio) {
        if (race.task().goal().isLowestLoss()) {
            return times(ratio) + " lower loss";
        }
        return ratio == 0 ? "not reached, so slower" : times(ratio) + " sooner";
    }

    private static String times(double ratio) {
        return (ratio >= 1000
                        ? String.format(Locale.ROOT, "%,.0f", Double.valueOf(Text.number(ratio)))
                        : Text.number(ratio))
                + "x";
    }

    static List<OutputFolder.Series> curves(Race.Result race) {
        return curves(
                race.task().name(),
                race.timedRuns(),
                run -> run.rate() == 0 ? "default" : "rate " + Text.plain(run.rate()));
    }

    static List<OutputFolder.Series> curves(String problem, List<TimedRun> runs, Function<TimedRun, String> setting) {
        return runs.stream()
                .map(run -> new OutputFolder.Series(
                        problem,
                        setting.apply(run),
                        run.kind().toString(),
                        run.seed(),
                        run.marks().stream().map(TimedRun.Mark::point).toList()))
                .toList();
    }

    static Map<String, @Nullable Object> summary(Race.Result race) {
        Map<String, @Nullable Object> summary = new LinkedHashMap<>();
        summary.put("task", race.task().name());
        summary.put("budget_seconds", race.task().seconds());
        summary.put("ratio", Text.orNull(race.ratio()));
        summary.put("target_met", race.ratio() >= race.task().required());
        summary.put("ratio_to_fast_adam", Text.orNull(race.ratioToFastAdam()));
        summary.put(
                "cubic_seconds",
                race.bySeed().stream()
                        .map(ofSeed -> Text.orNull(finish(ofSeed).seconds()))
                        .toList());
        summary.put("runs", race.timedRuns().stream().map(RaceReport::summary).toList());
        return summary;
    }

    static Map<String, @Nullable Object> summary(TimedRun timedRun) {
        Map<String, @Nullable Object> run = new LinkedHashMap<>();
        run.put("method", timedRun.kind().toString());
        run.put("seed", timedRun.seed());
        run.put("rate", timedRun.rate() == 0 ? null : timedRun.rate());
        run.put("seconds", timedRun.last().seconds());
        run.put("examples", timedRun.last().examples());
        run.put("figure", Text.orNull(timedRun.last().figure()));
        run.put("peak_bytes", timedRun.peakBytes().orElse(null));
        run.put("blas_share", timedRun.kind() == TimedRun.Kind.CUBIC ? Text.orNull(timedRun.blasShare()) : null);
        timedRun.finiteInDl4j().ifPresent(finite -> run.put("finite_in_dl4j", finite));
        return run;
    }

    private static TimedRun.Mark finish(Race.SeedRuns ofSeed) {
        return ofSeed.cubic().reaching(ofSeed.target()).orElse(ofSeed.cubic().last());
    }

    static void addTo(Page page, List<Race.Result> races) {
        page.heading("The default method against Adam");
        page.table(table(races));
        for (Race.Result race : races) {
            page.picture("race-" + race.task().name() + ".png", race.task().title(), () -> plot(race));
        }
        page.paragraph("Both train through net.fit on the same shuffled batches of " + Race.BATCH
                + ", from the same weights and on the same threads. Adam warms up over 3% of its budget and"
                + " then decays by a cosine. It gets the best of the rates "
                + races.get(0).timedRuns().stream()
                        .filter(timedRun -> timedRun.kind() == TimedRun.Kind.ADAM)
                        .map(timedRun -> Text.plain(timedRun.rate()))
                        .distinct()
                        .toList()
                + " by its test figure on the first seed, and a softplus that does not overflow. Figures are"
                + " test losses, or for classifiers test errors in per cent, taken off the clock; an error"
                + " counts as reached within 0.2 points, or 0.3 for LeNet. They are medians over the seeds, but"
                + " the two further"
                + " Adams ran on the first seed only. Memory is the most that a run added to the process's"
                + " resident size.");
    }

    private static List<List<String>> table(List<Race.Result> races) {
        Map<String, Function<Race.Result, String>> rows = new LinkedHashMap<>();
        rows.put("Task", race -> race.task().name());
        rows.put("Adam's budget", race -> Text.seconds(race.task().seconds()));
        rows.put("Adam's rate", race -> Text.plain(race.bySeed().get(0).adam().rate()));
        rows.put(
                "Adam's figure",
                race -> figure(race.median(ofSeed -> ofSeed.adam().last().figure())));
        rows.put(
                "cubic4j's time",
                race -> Text.seconds(race.median(ofSeed -> finish(ofSeed).seconds())));
        rows.put(
                "cubic4j's figure then",
                race -> figure(race.median(ofSeed -> finish(ofSeed).figure())));
        rows.put("Against DL4J's Adam", race -> verdict(race, race.ratio()));
        rows.put(
                "Figure of Adam on cubic4j's gradient",
                race -> figure(race.fastAdam().last().figure()));
        rows.put("Against that", race -> verdict(race, race.ratioToFastAdam()));
        rows.put(
                "Figure of DL4J's Adam in cubic4j's time",
                race -> figure(race.shortAdam().last().figure()));
        rows.put(
                "Examples seen, Adam",
                race -> Text.calls(race.median(ofSeed -> ofSeed.adam().last().examples())));
        rows.put(
                "Examples seen, cubic4j",
                race -> Text.calls(race.median(ofSeed -> finish(ofSeed).examples())));
        rows.put("Peak memory, Adam", race -> megabytes(race, Race.SeedRuns::adam));
        rows.put("Peak memory, cubic4j", race -> megabytes(race, Race.SeedRuns::cubic));
        rows.put(
                "cubic4j's time in matrix products and factorizations",
                race -> Text.percent(race.median(ofSeed -> ofSeed.cubic().blasShare())));
        rows.put(
                "cubic4j's weights run in plain DL4J",
                race -> race.bySeed().stream()
                                .allMatch(
                                        ofSeed -> ofSeed.cubic().finiteInDl4j().orElseThrow())
                        ? "yes"
                        : "NO");
        List<List<String>> table = new ArrayList<>();
        rows.forEach((label, cell) -> table.add(
                Stream.concat(Stream.of(label), races.stream().map(cell)).toList()));
        return table;
    }

    private static String figure(double value) {
        return value < 1e-3 ? String.format(Locale.ROOT, "%.1e", value) : Text.number(value);
    }

    private static String megabytes(Race.Result race, Function<Race.SeedRuns, TimedRun> side) {
        double bytes = race.median(
                ofSeed -> side.apply(ofSeed).peakBytes().map(Long::doubleValue).orElse(Double.NaN));
        return Double.isNaN(bytes) ? "unknown" : Math.max(0, Math.round(bytes / 1e6)) + " MB";
    }

    private static BufferedImage plot(Race.Result race) {
        RaceTask.Goal goal = race.task().goal();
        Race.SeedRuns ofSeed = race.bySeed().get(0);
        boolean logarithmic = goal.isLowestLoss();
        LossPlot plot = new LossPlot(
                race.task().title() + ", seed " + ofSeed.cubic().seed(),
                LossPlot.Cost.SECONDS,
                goal.countsErrors() ? "Test error, per cent" : logarithmic ? "log10 of the test loss" : "Test loss");
        List<TimedRun> timedRuns = Stream.of(ofSeed.cubic(), ofSeed.adam(), race.fastAdam(), race.shortAdam())
                .distinct()
                .toList();
        addRuns(
                plot,
                timedRuns,
                Double.POSITIVE_INFINITY,
                mark -> logarithmic ? Math.log10(mark.figure()) : mark.figure());
        return (logarithmic ? plot : plot.range(0, 4 * ofSeed.adam().last().figure())).draw();
    }

    /** Draws the runs' marks up to so many seconds. */
    static void addRuns(LossPlot plot, List<TimedRun> runs, double end, ToDoubleFunction<TimedRun.Mark> height) {
        for (int look = 0; look < runs.size(); look++) {
            List<TimedRun.Mark> marks = runs.get(look).marks().stream()
                    .filter(mark -> mark.seconds() <= end)
                    .toList();
            plot.add(
                    runs.get(look).kind().title(),
                    look,
                    marks.stream().mapToDouble(TimedRun.Mark::seconds).toArray(),
                    marks.stream().mapToDouble(height).toArray());
        }
    }
}
