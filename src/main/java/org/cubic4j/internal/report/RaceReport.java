package org.cubic4j.internal.report;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.cubic4j.internal.experiment.race.Course;
import org.cubic4j.internal.experiment.race.Lap;
import org.cubic4j.internal.experiment.race.Race;
import org.jspecify.annotations.Nullable;

/** The race's part of what {@code bench} leaves behind. */
final class RaceReport {
    private RaceReport() {}

    static String finding(Race.Result race) {
        Course course = race.course();
        boolean met = race.ratio() >= course.required();
        return course.title() + ": " + verdict(race, race.ratio()) + " than DL4J's Adam (target "
                + times(course.required()) + ": " + (met ? "met" : "MISSED") + ")";
    }

    private static String verdict(Race.Result race, double ratio) {
        if (race.course().goal().isLowestLoss()) {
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
        return race.laps().stream()
                .map(lap -> new OutputFolder.Series(
                        race.course().name(),
                        lap.rate() == 0 ? "default" : "rate " + Text.plain(lap.rate()),
                        lap.kind().toString(),
                        lap.seed(),
                        lap.marks().stream().map(Lap.Mark::point).toList()))
                .toList();
    }

    static Map<String, @Nullable Object> summary(Race.Result race) {
        Map<String, @Nullable Object> summary = new LinkedHashMap<>();
        summary.put("task", race.course().name());
        summary.put("budget_seconds", race.course().seconds());
        summary.put("ratio", Text.orNull(race.ratio()));
        summary.put("target_met", race.ratio() >= race.course().required());
        summary.put("ratio_to_fast_adam", Text.orNull(race.ratioToFastAdam()));
        summary.put(
                "cubic_seconds",
                race.heats().stream()
                        .map(heat -> Text.orNull(finish(heat).seconds()))
                        .toList());
        summary.put(
                "runs",
                race.laps().stream()
                        .map(lap -> {
                            Map<String, @Nullable Object> run = summary(lap);
                            run.put("finite_in_dl4j", !race.overflowing().contains(lap));
                            return run;
                        })
                        .toList());
        return summary;
    }

    static Map<String, @Nullable Object> summary(Lap lap) {
        Map<String, @Nullable Object> run = new LinkedHashMap<>();
        run.put("method", lap.kind().toString());
        run.put("seed", lap.seed());
        run.put("rate", lap.rate() == 0 ? null : lap.rate());
        run.put("seconds", lap.last().seconds());
        run.put("examples", lap.last().examples());
        run.put("figure", Text.orNull(lap.last().figure()));
        run.put("peak_bytes", lap.peakBytes().orElse(null));
        run.put("blas_share", lap.kind() == Lap.Kind.CUBIC ? Text.orNull(lap.blasShare()) : null);
        return run;
    }

    private static Lap.Mark finish(Race.Heat heat) {
        return heat.cubic().reaching(heat.target()).orElse(heat.cubic().last());
    }

    static void addTo(Page page, List<Race.Result> races) {
        page.heading("The default method against Adam");
        page.table(table(races));
        for (Race.Result race : races) {
            page.picture("race-" + race.course().name() + ".png", race.course().title(), () -> plot(race));
        }
        page.paragraph("Both train through net.fit on the same shuffled batches of " + Race.BATCH
                + ", from the same weights and on the same threads. Adam warms up over 3% of its budget and"
                + " then decays by a cosine. It gets the best of the rates "
                + races.get(0).laps().stream()
                        .filter(lap -> lap.kind() == Lap.Kind.ADAM)
                        .map(lap -> Text.plain(lap.rate()))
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
        rows.put("Task", race -> race.course().name());
        rows.put("Adam's budget", race -> Text.seconds(race.course().seconds()));
        rows.put("Adam's rate", race -> Text.plain(race.heats().get(0).adam().rate()));
        rows.put(
                "Adam's figure",
                race -> figure(race.median(heat -> heat.adam().last().figure())));
        rows.put(
                "cubic4j's time",
                race -> Text.seconds(race.median(heat -> finish(heat).seconds())));
        rows.put(
                "cubic4j's figure then",
                race -> figure(race.median(heat -> finish(heat).figure())));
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
                race -> Text.calls(race.median(heat -> heat.adam().last().examples())));
        rows.put(
                "Examples seen, cubic4j",
                race -> Text.calls(race.median(heat -> finish(heat).examples())));
        rows.put("Peak memory, Adam", race -> megabytes(race, Race.Heat::adam));
        rows.put("Peak memory, cubic4j", race -> megabytes(race, Race.Heat::cubic));
        rows.put(
                "cubic4j's time in matrix products and factorizations",
                race -> Text.percent(race.median(heat -> heat.cubic().blasShare())));
        rows.put(
                "cubic4j's weights run in plain DL4J",
                race -> race.heats().stream()
                                .noneMatch(heat -> race.overflowing().contains(heat.cubic()))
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

    private static String megabytes(Race.Result race, Function<Race.Heat, Lap> side) {
        double bytes = race.median(
                heat -> side.apply(heat).peakBytes().map(Long::doubleValue).orElse(Double.NaN));
        return Double.isNaN(bytes) ? "unknown" : Math.max(0, Math.round(bytes / 1e6)) + " MB";
    }

    private static BufferedImage plot(Race.Result race) {
        Course.Goal goal = race.course().goal();
        Race.Heat heat = race.heats().get(0);
        boolean logarithmic = goal.isLowestLoss();
        LossPlot plot = new LossPlot(
                race.course().title() + ", seed " + heat.cubic().seed(),
                LossPlot.Cost.SECONDS,
                goal.countsErrors() ? "Test error, per cent" : logarithmic ? "log10 of the test loss" : "Test loss");
        List<Lap> laps = Stream.of(heat.cubic(), heat.adam(), race.fastAdam(), race.shortAdam())
                .distinct()
                .toList();
        for (int look = 0; look < laps.size(); look++) {
            List<Lap.Mark> marks = laps.get(look).marks();
            plot.add(
                    laps.get(look).kind().title(),
                    look,
                    marks.stream().mapToDouble(Lap.Mark::seconds).toArray(),
                    marks.stream()
                            .mapToDouble(mark -> logarithmic ? Math.log10(mark.figure()) : mark.figure())
                            .toArray());
        }
        return (logarithmic ? plot : plot.range(0, 4 * heat.adam().last().figure())).draw();
    }
}
