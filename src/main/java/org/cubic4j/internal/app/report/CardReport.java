package org.cubic4j.internal.app.report;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.CardBench;
import org.cubic4j.internal.app.bench.CardProducts;
import org.cubic4j.internal.app.bench.ProductBench;
import org.cubic4j.internal.app.bench.ProductBench.Task;
import org.cubic4j.internal.app.bench.ReproduceTimer;
import org.cubic4j.internal.app.bench.race.AdamWRace;
import org.cubic4j.internal.app.bench.race.Race;
import org.cubic4j.internal.compare.Medians;
import org.jspecify.annotations.Nullable;

/** The card's part of what {@code bench} leaves behind. */
final class CardReport {
    static final String STAND_IN =
            "This ran on the stand-in for a card, so its timings mean nothing. Do not publish them.";

    /**
     * One comparison of times.
     *
     * @param required the least ratio that counts as a win, or 0
     * @param unjudged why the targets do not apply, if they do not
     */
    private record Row(
            String name,
            String unit,
            double ours,
            double theirs,
            double ratio,
            double required,
            double aim,
            Optional<String> unjudged) {
        String verdict() {
            return unjudged.map(reason -> "not judged: " + reason)
                    .orElse((required > 0 ? bound("target", required) + "; " : "") + bound("aim", aim));
        }

        private String bound(String kind, double least) {
            return kind + " " + Text.plain(least) + "x: " + (ratio >= least ? "met" : "MISSED");
        }

        List<String> cells() {
            return List.of(name, time(ours), time(theirs), ratio > 0 ? Text.number(ratio) + "x" : "-", verdict());
        }

        String line() {
            return name + ": " + time(ours) + " against " + time(theirs)
                    + (ratio > 0 ? ", " + Text.number(ratio) + "x as fast" : "") + " (" + verdict() + ")";
        }

        private String time(double value) {
            return Double.isFinite(value) ? Text.number(value) + " " + unit : Text.NEVER;
        }

        Map<String, @Nullable Object> summary() {
            Map<String, @Nullable Object> summary = new LinkedHashMap<>();
            summary.put("name", name);
            summary.put("unit", unit);
            summary.put("ours", Text.orNull(ours));
            summary.put("theirs", Text.orNull(theirs));
            summary.put("ratio", Text.orNull(ratio));
            summary.put("target_met", (unjudged.isEmpty() && required > 0) ? ratio >= required : null);
            summary.put("aim_met", unjudged.isEmpty() ? ratio >= aim : null);
            return summary;
        }
    }

    private CardReport() {}

    private static List<Row> rows(CardBench.Result result) {
        List<Row> rows = new ArrayList<>();
        result.products().ifPresent(timings -> {
            product(result, timings, Task.PYTORCH, "eager double backward", 3, 10)
                    .ifPresent(rows::add);
            product(result, timings, Task.PYTORCH_GRAPH, "CUDA graph", 0, 1).ifPresent(rows::add);
        });
        result.race()
                .ifPresent(race -> rows.add(new Row(
                        "Time to the test loss of PyTorch's tuned fused AdamW",
                        "s",
                        Medians.of(race.bySeed(), AdamWRace.SeedRuns::cubicSeconds),
                        Medians.of(race.bySeed(), ofSeed -> ofSeed.adamW().seconds()),
                        race.ratio(),
                        2,
                        10,
                        unjudged(result, race.plan().images().isMnist())
                                .or(() -> Optional.of("AdamW did not learn")
                                        .filter(reason -> race.bySeed().stream()
                                                .anyMatch(ofSeed -> ofSeed.adamW()
                                                                .loss()
                                                        >= ofSeed.adamW().startLoss()))))));
        result.reproduce()
                .ifPresent(both -> rows.add(new Row(
                        "reproduce autoencoder, against two CPU cores",
                        "s",
                        both.card().seconds(),
                        both.cpu().seconds(),
                        both.cpu().seconds() / both.card().seconds(),
                        10,
                        50,
                        unjudged(result, both.card().dataset().equals("mnist")))));
        return rows;
    }

    private static Optional<Row> product(
            CardBench.Result result,
            ProductBench.Timings timings,
            Task task,
            String rival,
            double required,
            double aim) {
        return timings.rounds().containsKey(task)
                ? Optional.of(new Row(
                        "A product on " + timings.images() + " images, against PyTorch's " + rival,
                        "ms",
                        timings.milliseconds(Task.FAST),
                        timings.milliseconds(task),
                        timings.ratio(task, Task.FAST),
                        required,
                        aim,
                        unjudged(result, true)))
                : Optional.empty();
    }

    private static Optional<String> unjudged(CardBench.Result result, boolean onMnist) {
        return result.onStandIn()
                ? Optional.of("no card")
                : !onMnist
                        ? Optional.of("generated curves, not MNIST")
                        : Optional.of("--quick").filter(flag -> result.quick());
    }

    static List<String> findings(CardBench.Result result) {
        List<String> findings = new ArrayList<>();
        findings.add("Card: " + result.card()
                + result.pyTorch().map(version -> ". PyTorch " + version).orElse(""));
        rows(result).forEach(row -> findings.add(row.line()));
        result.products().ifPresent(timings -> {
            if (!timings.rounds().containsKey(Task.PYTORCH)) {
                findings.add("A product on " + timings.images() + " images: "
                        + Text.number(timings.milliseconds(Task.FAST)) + " ms");
            } else if (!timings.rounds().containsKey(Task.PYTORCH_GRAPH)) {
                findings.add("PyTorch's CUDA graph could not be measured.");
            }
        });
        result.race().ifPresent(race -> {
            double best = race.bySeed().get(0).adamW().rate();
            List<Double> rates = race.plan().rates();
            if (rates.stream().allMatch(rate -> rate <= best) || rates.stream().allMatch(rate -> rate >= best)) {
                findings.add("AdamW's best rate, " + Text.plain(best)
                        + ", is at an end of those tried; --rates gives others.");
            }
        });
        return findings;
    }

    static Map<String, @Nullable Object> summary(CardBench.Result result) {
        Map<String, @Nullable Object> summary = new LinkedHashMap<>();
        summary.put("name", result.card());
        summary.put("stand_in", result.onStandIn());
        summary.put("pytorch", result.pyTorch().orElse(null));
        summary.put("comparisons", rows(result).stream().map(Row::summary).toList());
        result.products().ifPresent(timings -> summary.put("milliseconds_by_round", timings.rounds()));
        result.race().ifPresent(race -> {
            summary.put("dataset", race.plan().images().name());
            summary.put(
                    "adamw_runs", race.runs().stream().map(CardReport::summary).toList());
            summary.put(
                    "cubic_runs",
                    race.bySeed().stream()
                            .map(ofSeed -> RaceReport.summary(ofSeed.cubic()))
                            .toList());
        });
        result.reproduce()
                .ifPresent(both ->
                        summary.put("reproduce", List.of(summary("cuda", both.card()), summary("cpu", both.cpu()))));
        return summary;
    }

    private static Map<String, @Nullable Object> summary(AdamWRace.Run run) {
        Map<String, @Nullable Object> summary = new LinkedHashMap<>();
        summary.put("seed", run.seed());
        summary.put("batch", run.batch());
        summary.put("rate", run.rate());
        summary.put("seconds", run.seconds());
        summary.put("steps", run.steps());
        summary.put("test_loss", Text.orNull(run.loss()));
        return summary;
    }

    private static Map<String, Object> summary(String backend, ReproduceTimer.Run run) {
        Map<String, Object> summary = new LinkedHashMap<>();
        summary.put("backend", backend);
        summary.put("dataset", run.dataset());
        summary.put("seconds", run.seconds());
        summary.put("training_seconds", run.trainingSeconds());
        summary.put("train_loss", run.losses());
        return summary;
    }

    static void addTo(Page page, CardBench.Result result) {
        page.heading("The paper's autoencoder in float on " + result.card());
        if (!rows(result).isEmpty()) {
            table(
                    page,
                    List.of("", "cubic4j", "The other", "As fast", ""),
                    rows(result).stream().map(Row::cells));
        }
        result.products()
                .ifPresent(timings -> page.paragraph("Products take turns for "
                        + timings.rounds().values().iterator().next().size()
                        + " rounds, and a ratio is the median of the ratios within each round. Each side keeps its"
                        + " forward and backward pass and its vectors on the card, and waits for it after "
                        + CardProducts.IN_A_ROW + " products."));
        result.race().ifPresent(race -> describe(race, page));
        result.reproduce().ifPresent(both -> describe(both, page));
    }

    private static void describe(AdamWRace.Result race, Page page) {
        page.heading("Against AdamW");
        table(
                page,
                List.of("Seed", "AdamW's batch", "Rate", "Steps", "Test loss", "cubic4j's time", "Its loss"),
                race.bySeed().stream()
                        .map(ofSeed -> List.of(
                                Long.toString(ofSeed.adamW().seed()),
                                Integer.toString(ofSeed.adamW().batch()),
                                Text.plain(ofSeed.adamW().rate()),
                                Long.toString(ofSeed.adamW().steps()),
                                Text.number(ofSeed.adamW().loss()),
                                Text.seconds(ofSeed.cubicSeconds()),
                                Text.number(ofSeed.cubic().last().figure()))));
        page.paragraph("Both start from the same weights, after an uncounted run. The loss is the squared error summed"
                + " over the pixels, on the test images of "
                + race.plan().images().name() + ", off the clock. AdamW"
                + " runs eagerly with its fused update and all images on the card, for "
                + Text.seconds(race.plan().seconds()) + ". It warms up over 3% of that and then decays by a cosine,"
                + " and gets the best of the rates "
                + race.plan().rates().stream().map(Text::plain).toList()
                + " and batches " + AdamWRace.BATCHES + " by its test loss on the first seed. cubic4j's default"
                + " method trains through net.fit on batches of " + Race.BATCH + " from the host.");
    }

    private static void describe(ReproduceTimer.Result both, Page page) {
        page.heading("Against two CPU cores");
        table(
                page,
                List.of("reproduce autoencoder on " + both.card().dataset(), "The card", "Two threads"),
                Stream.concat(
                        Stream.of(
                                List.of(
                                        "The whole command",
                                        Text.seconds(both.card().seconds()),
                                        Text.seconds(both.cpu().seconds())),
                                List.of(
                                        "Its steps alone",
                                        Text.seconds(both.card().trainingSeconds()),
                                        Text.seconds(both.cpu().trainingSeconds()))),
                        both.card().losses().entrySet().stream()
                                .map(loss -> List.of(
                                        "Last loss of " + loss.getKey(),
                                        Text.number(loss.getValue()),
                                        Text.number(both.cpu().losses().getOrDefault(loss.getKey(), Double.NaN))))));
    }

    private static void table(Page page, List<String> header, Stream<List<String>> rows) {
        page.table(Stream.concat(Stream.of(header), rows).toList());
    }
}
