package org.cubic4j.internal.app.report;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.cubic4j.internal.app.reproduce.AutoencoderExperiment;
import org.cubic4j.internal.app.reproduce.MethodConfig;
import org.cubic4j.internal.app.reproduce.MethodName;
import org.cubic4j.internal.app.reproduce.MethodRun;
import org.cubic4j.internal.app.reproduce.Tuner;
import org.cubic4j.internal.compare.Curve;
import org.jspecify.annotations.Nullable;

/** Writes everything that {@code reproduce autoencoder} leaves behind. */
public final class AutoencoderReport {
    public static final String PROBLEM = "autoencoder";
    public static final String NOT_MNIST = "generated curve images, NOT MNIST";

    private static final String LOSS_LABEL = "Training loss (half the mean squared error)";

    private final AutoencoderExperiment.Result result;
    private final AutoencoderExperiment.Plan plan;
    private final Page page;
    private final String data;

    private AutoencoderReport(AutoencoderExperiment.Result result, OutputFolder folder) {
        this.result = result;
        plan = result.plan();
        data = result.images().isMnist() ? "MNIST" : NOT_MNIST;
        page = new Page(folder, "The deep autoencoder on " + data);
    }

    /** Writes the files and returns the findings, for the terminal. */
    public static List<String> write(AutoencoderExperiment.Result result, boolean interrupted, OutputFolder folder) {
        AutoencoderReport report = new AutoencoderReport(result, folder);
        List<String> findings =
                AutoencoderFindings.of(result.curves(), result.images().isMnist());
        folder.writeCurves(PROBLEM, result.curves());
        folder.writeSummary("reproduce " + PROBLEM, report.summary(findings, interrupted));
        report.writePage(findings, interrupted);
        return findings;
    }

    private Map<String, Object> summary(List<String> findings, boolean interrupted) {
        Map<String, Object> settings = new LinkedHashMap<>();
        settings.put(
                "methods",
                plan.configs().stream()
                        .map(config -> config.method().toString())
                        .toList());
        settings.put("seeds", plan.seeds());
        settings.put("oracle_calls", plan.oracleCalls());
        settings.put("engine", engine());
        settings.put("full", plan.full());
        settings.put("train_images", result.images().train().rows());
        Map<String, Object> summary = Runs.summary(
                result.images().name(),
                interrupted,
                settings,
                findings,
                result.curves().stream().map(AutoencoderReport::runSummary).toList());
        summary.put(
                "search",
                result.searches().values().stream()
                        .flatMap(List::stream)
                        .map(AutoencoderReport::attemptSummary)
                        .toList());
        return summary;
    }

    private static Map<String, @Nullable Object> runSummary(MethodRun curve) {
        Map<String, @Nullable Object> reached = new LinkedHashMap<>();
        ThresholdTable.LOSSES.forEach(loss -> reached.put(
                Text.plain(loss), Text.orNull(Math.rint(curve.curve().costToReach(loss, Curve.Point::oracleCalls)))));
        Map<String, @Nullable Object> run = Runs.summary(curve);
        run.put("calls_to_loss", reached);
        return run;
    }

    private static Map<String, @Nullable Object> attemptSummary(Tuner.Attempt attempt) {
        Map<String, @Nullable Object> entry = new LinkedHashMap<>();
        entry.put("method", attempt.config().method().toString());
        entry.put("settings", attempt.config().settings());
        entry.put("train_loss", Text.orNull(attempt.score()));
        return entry;
    }

    private String engine() {
        return plan.engine().name().toLowerCase(Locale.ROOT);
    }

    private void writePage(List<String> findings, boolean interrupted) {
        if (!result.images().isMnist()) {
            page.warning("MNIST could not be had, so this run used built-in generated 28x28 curve images. Its numbers"
                    + " cannot be compared with the paper's.");
        }
        Runs.warnOfFailures(page, result.curves(), interrupted);
        page.list(findings);
        paperSection();
        tunedSection();
        engineSection();
        page.heading("Reconstructions");
        page.picture(
                "reconstructions.png",
                "Test images and each method's reconstruction of them",
                () -> DigitSheet.draw("Reconstructions of " + data, result.digits()));
        page.heading("Method");
        page.paragraph(
                "The network is 784-512-256-128-32-128-256-512-784, with softplus hidden layers, a sigmoid output and"
                        + " Glorot-uniform weights, in float on the "
                        + engine() + " engine."
                        + " It trains on " + result.images().train().rows()
                        + " images. One oracle call is one example's gradient or Hessian-vector product."
                        + " Losses are half of DL4J's MSE, taken off the clock on the first "
                        + result.trainImagesMeasured() + " training and " + result.testImagesMeasured()
                        + " test images."
                        + " Figures are medians over the seeds " + plan.seeds()
                        + ", interpolated between measurements. Seconds are only as good as the machine was quiet.");
        page.save();
    }

    private void paperSection() {
        Map<MethodName, List<MethodRun>> runs = Runs.byMethod(result.curves(), MethodRun.Setting.PAPER);
        if (runs.isEmpty()) {
            return;
        }
        page.heading("The paper's setting");
        page.paragraph("The paper's main text gives no step sizes, batch sizes or loss scale. The default settings were"
                + " inferred from its Figure 3, by matching the curves. This run used:");
        page.list(settingsOf(runs));
        plots("loss", "Autoencoder on " + data, runs);
        if (result.images().isMnist()) {
            page.table(ThresholdTable.oracleCalls(runs));
            page.paragraph(
                    "The paper's numbers are read off its figure. That it counts the Hessian batch once a step is our"
                            + " inference; our plots count every product.");
            page.table(ThresholdTable.seconds(runs));
        }
    }

    private void tunedSection() {
        Map<MethodName, List<MethodRun>> runs = Runs.byMethod(result.curves(), MethodRun.Setting.TUNED);
        if (runs.isEmpty()) {
            return;
        }
        page.heading("Fairly tuned");
        page.paragraph(
                "Each method got its best step from {1, 3} x 10^i, and the cubic method its best rho too, by runs of "
                        + Text.calls((double) plan.searchCalls())
                        + " oracle calls on a seed of their own. The search went on until no neighbour of the best was"
                        + " better.");
        page.list(settingsOf(runs));
        plots("tuned", "Fairly tuned, on " + data, runs);
        List<List<String>> rows = new ArrayList<>(List.of(List.of("Search", "Step", "Rho", "Training loss")));
        for (List<Tuner.Attempt> attempts : result.searches().values()) {
            for (Tuner.Attempt attempt : attempts) {
                MethodConfig tried = attempt.config();
                rows.add(List.of(
                        tried.method().title(),
                        Text.plain(tried.step()),
                        tried.settings().containsKey("rho") ? Text.plain(tried.rho()) : "",
                        Double.isFinite(attempt.score()) ? Text.number(attempt.score()) : "diverged"));
            }
        }
        page.table(rows);
    }

    private void engineSection() {
        for (MethodRun slow : Runs.byMethod(result.curves(), MethodRun.Setting.SAMEDIFF)
                .getOrDefault(MethodName.CUBIC_PAPER, List.of())) {
            MethodRun whole = result.curves().stream()
                    .filter(curve -> curve.method() == slow.method() && curve.seed() == slow.seed())
                    .findFirst()
                    .orElseThrow();
            MethodRun fast = whole.upTo(slow.last().oracleCalls());
            page.heading("The two engines");
            page.paragraph("The cubic method with seed " + slow.seed()
                    + " on both engines. They see the same batches, and differ only in rounding.");
            page.picture(
                    "engines.png",
                    "Training loss on both engines",
                    () -> plot("The two engines, on " + data, LossPlot.Cost.CALLS, List.of(fast, slow))
                            .add("Fast engine", 0, List.of(fast))
                            .add("SameDiff engine", 1, List.of(slow))
                            .draw());
        }
    }

    private static List<String> settingsOf(Map<MethodName, List<MethodRun>> runs) {
        return runs.values().stream()
                .map(curves -> curves.get(0).method().title() + ": "
                        + (curves.get(0).method() == MethodName.CUBIC
                                ? "no settings; it is not from the paper"
                                : Text.pairs(curves.get(0).config().settings())))
                .toList();
    }

    private void plots(String name, String title, Map<MethodName, List<MethodRun>> runs) {
        List<MethodRun> all = runs.values().stream().flatMap(List::stream).toList();
        for (LossPlot.Cost cost : List.of(LossPlot.Cost.CALLS, LossPlot.Cost.SECONDS)) {
            page.picture(
                    name + "-by-" + cost + ".png",
                    "Training loss against " + cost,
                    () -> plot(title, cost, all).methods(runs).draw());
        }
    }

    // The first drop is steep and the same for all; leaving it out of the range shows the plateaus.
    private static LossPlot plot(String title, LossPlot.Cost cost, List<MethodRun> curves) {
        double lowest = curves.stream()
                .flatMap(curve -> curve.points().stream())
                .mapToDouble(Curve.Point::trainLoss)
                .filter(Double::isFinite)
                .min()
                .orElseThrow();
        double settled = curves.stream()
                .mapToDouble(curve -> curve.points().stream()
                        .mapToDouble(Curve.Point::trainLoss)
                        .filter(Double::isFinite)
                        .min()
                        .orElse(0))
                .max()
                .orElseThrow();
        double early = curves.stream()
                .mapToDouble(curve -> curve.points()
                        .get(Math.min(1, curve.points().size() - 1))
                        .trainLoss())
                .filter(Double::isFinite)
                .sorted()
                .skip(curves.size() / 2)
                .findFirst()
                .orElse(settled);
        double top = Math.max(early, Math.min(settled, 2 * early));
        return new LossPlot(title, cost, LOSS_LABEL).range(0.9 * lowest, 1.1 * top);
    }
}
