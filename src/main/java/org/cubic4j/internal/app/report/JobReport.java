package org.cubic4j.internal.app.report;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.core.Comparison;
import org.cubic4j.internal.app.data.input.Encoding;
import org.cubic4j.internal.app.data.input.Task;
import org.cubic4j.internal.app.job.Inspection;
import org.cubic4j.internal.app.job.Job;
import org.cubic4j.internal.app.job.TrainingRun;
import org.cubic4j.internal.app.job.quality.Assessment;
import org.cubic4j.internal.app.job.quality.Scores.Figure;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.NamedCurve;
import org.cubic4j.internal.compare.Verdict;
import org.jspecify.annotations.Nullable;

/** Writes what {@code train}, {@code compare} and {@code inspect} leave behind. Each method returns the findings. */
public record JobReport(
        Job job,
        String dataName,
        Map<String, String> flags,
        long seed,
        List<String> notes,
        boolean interrupted,
        OutputFolder folder) {
    private static final int DENSITY_POINTS = 400;

    private Page begin(String command, String title, List<String> findings, Map<String, ?> fields) {
        Encoding encoding = job.network.encoding;
        Map<String, Object> summary = new LinkedHashMap<>();
        summary.put("dataset", dataName);
        summary.put("interrupted", interrupted);
        summary.put("settings", flags);
        summary.put("seed", seed);
        summary.put("task", encoding.task().toString());
        summary.put("rows", job.rows());
        summary.put("validation_rows", job.validationRows());
        summary.put("features", encoding.features());
        summary.put("parameters", job.network.net.params().length());
        summary.putAll(new TreeMap<>(fields));
        summary.put("notes", notes);
        summary.put("findings", findings);
        folder.writeSummary(command, summary);
        Page page = new Page(folder, title + " " + dataName);
        Runs.warnOfFailures(page, List.of(), interrupted);
        page.list(findings);
        return page;
    }

    private void end(Page page) {
        page.heading("Data");
        page.list(notes);
        page.save();
    }

    public List<String> train(String method, TrainingRun.Result result) {
        Curve.Point best = result.curve().get(result.bestEpoch());
        int epochs = result.curve().size() - 1;
        String judged = job.validationRows() == 0 ? "training" : "validation";
        Optional<Assessment> assessment = job.assess(interrupted);
        Optional<QualityReport> quality = assessment.map(found -> new QualityReport(found, judged));
        boolean classifies = job.network.encoding.task() == Task.CLASSIFICATION;
        double headline = assessment
                .map(found ->
                        found.network().figures().getOrDefault(classifies ? Figure.ACCURACY : Figure.RMSE, Double.NaN))
                .orElseGet(job::reconstructionError);
        List<String> findings = new ArrayList<>(outcome(method, result, judged));
        findings.add(String.format(
                Locale.ROOT,
                classifies
                        ? "It gets %.1f%% of the %s rows right."
                        : "Its root mean square error is %.4g on the %s rows.",
                classifies ? 100 * headline : headline,
                judged));
        quality.ifPresent(found -> findings.addAll(found.warnings()));
        folder.writeCurves(List.of(new OutputFolder.Series("train", "default", method, seed, result.curve())));
        Map<String, @Nullable Object> fields = new HashMap<>();
        fields.put("method", method);
        fields.put("epochs", epochs);
        fields.put("best_epoch", result.bestEpoch());
        fields.put("train_loss", best.trainLoss());
        fields.put("validation_loss", job.validationRows() == 0 ? null : best.testLoss());
        fields.put(
                (job.validationRows() == 0 ? "train" : "validation") + (classifies ? "_accuracy" : "_rmse"), headline);
        quality.ifPresent(found -> fields.put("quality", found.fields()));
        fields.put("failure", result.failure().isEmpty() ? null : result.failure());
        Page page = begin("train", "Training on", findings, fields);
        if (!result.failure().isEmpty()) {
            page.warning(result.failure());
        }
        quality.ifPresent(found -> found.addTo(page));
        page.heading("Training");
        page.picture("loss.png", "Training and validation loss by epoch", () -> losses(method, result));
        end(page);
        return Stream.concat(findings.stream(), quality.stream().flatMap(found -> found.lines().stream()))
                .toList();
    }

    private List<String> outcome(String method, TrainingRun.Result result, String judged) {
        Curve.Point best = result.curve().get(result.bestEpoch());
        return List.of(
                "Trained with " + method + " for " + (result.curve().size() - 1) + " epochs"
                        + (result.stoppedEarly() ? ", when the " + judged + " loss had stopped falling." : "."),
                String.format(
                        Locale.ROOT,
                        "model.zip holds the weights after epoch %d: training loss %.4g%s.",
                        result.bestEpoch(),
                        best.trainLoss(),
                        job.validationRows() == 0
                                ? ""
                                : String.format(Locale.ROOT, ", validation loss %.4g", best.testLoss())));
    }

    private static BufferedImage losses(String method, TrainingRun.Result result) {
        List<Curve.Point> curve = result.curve();
        LossPlot plot = new LossPlot("Training with " + method, "Epochs", "Loss");
        double[] x = IntStream.range(0, curve.size()).asDoubleStream().toArray();
        plot.add(
                "Training",
                0,
                x,
                curve.stream().mapToDouble(Curve.Point::trainLoss).toArray());
        plot.add(
                "Validation",
                1,
                x,
                curve.stream().mapToDouble(Curve.Point::testLoss).toArray());
        plot.mark("Kept in model.zip", result.bestEpoch());
        return plot.logarithmic().draw();
    }

    public List<String> compare(List<NamedCurve> curves) {
        Comparator<NamedCurve> byLoss =
                Comparator.comparingDouble(curve -> curve.best().testLoss());
        List<NamedCurve> winners = curves.stream()
                .collect(Collectors.groupingBy(NamedCurve::method, LinkedHashMap::new, Collectors.toList()))
                .values()
                .stream()
                .map(runs -> Collections.min(runs, byLoss))
                .toList();
        Optional<Verdict> verdict = winners.stream()
                .skip(1)
                .min(byLoss)
                .filter(rival -> !interrupted)
                .map(rival -> new Verdict(curves.get(0), rival));
        String sentence = verdict.map(Verdict::verdict).orElse("none, since not all runs finished.");
        List<String> findings = Stream.concat(
                        winners.stream()
                                .map(curve -> String.format(
                                        Locale.ROOT,
                                        "%s: best validation loss %.4g, after %.2f s",
                                        curve.name(),
                                        curve.best().testLoss(),
                                        curve.best().seconds())),
                        Stream.of("Verdict: " + sentence))
                .toList();
        folder.writeCurves(curves.stream().map(this::series).toList());
        Page page = begin(
                "compare",
                "cubic4j against tuned baselines on",
                findings,
                Map.of(
                        "verdict", sentence,
                        "winner",
                                verdict.map(found -> found.winner() == Comparison.Winner.NEITHER
                                                ? "none"
                                                : (found.winner() == Comparison.Winner.CUBIC
                                                                ? found.cubic()
                                                                : found.rival())
                                                        .method())
                                        .orElse("none"),
                        "runs", curves.stream().map(JobReport::summary).toList()));
        page.picture("loss-by-seconds.png", "Validation loss against seconds", () -> plot(winners));
        page.table(Stream.concat(
                        Stream.of(List.of("Run", "Best validation loss", "Reached after")),
                        curves.stream()
                                .sorted(byLoss)
                                .map(curve -> List.of(
                                        curve.name(),
                                        String.format(
                                                Locale.ROOT,
                                                "%.4g",
                                                curve.best().testLoss()),
                                        Text.seconds(curve.best().seconds()))))
                .toList());
        page.paragraph("All runs start from the same weights and get the same batches and the same time. Adam and SGD"
                + " warm up and then decay by a cosine. This is one seed, and picking the best of"
                + " several rates on the validation rows flatters the baselines a little.");
        end(page);
        return findings;
    }

    private static Map<String, Object> summary(NamedCurve curve) {
        return new TreeMap<>(Map.of(
                "method",
                curve.method(),
                "setting",
                curve.setting(),
                "seconds",
                curve.seconds(),
                "validation_loss",
                curve.best().testLoss()));
    }

    private OutputFolder.Series series(NamedCurve curve) {
        return new OutputFolder.Series(
                "compare",
                curve.setting().isEmpty() ? "default" : curve.setting(),
                curve.method(),
                seed,
                curve.curve().points());
    }

    private static BufferedImage plot(List<NamedCurve> curves) {
        LossPlot plot = new LossPlot("Each method at its best rate", LossPlot.Cost.SECONDS, "Validation loss");
        for (int i = 0; i < curves.size(); i++) {
            List<Curve.Point> marks = curves.get(i).curve().points();
            plot.add(
                    curves.get(i).name(),
                    i,
                    marks.stream().mapToDouble(Curve.Point::seconds).toArray(),
                    marks.stream().mapToDouble(Curve.Point::testLoss).toArray());
        }
        return plot.logarithmic().draw();
    }

    public List<String> inspect(Inspection found) {
        String verdict = found.isSaddle()
                ? "The model sits at a saddle: its gradient is negligible, and the loss falls along a direction"
                        + " of negative curvature."
                : !found.isStationary()
                        ? "The model is not at a saddle: its gradient still leads downhill."
                        : found.curvesDown()
                                ? "The model is not at a saddle that matters: its gradient is small, and the"
                                        + " loss hardly falls along the negative curvature."
                                : "The model is not at a saddle, as far as the Hessian shows: its gradient is"
                                        + " small, and no curvature is negative.";
        List<String> findings = List.of(
                String.format(Locale.ROOT, "Loss %.4g, gradient norm %.4g.", found.loss(), found.gradientNorm()),
                String.format(
                        Locale.ROOT,
                        "The Hessian's eigenvalues run from %.4g to %.4g, and its trace is %.4g with a standard"
                                + " error of %.2g.",
                        found.lowest().eigenvalue(),
                        found.sharpest().eigenvalue(),
                        found.trace().value(),
                        found.trace().standardError()),
                verdict);
        Page page = begin(
                "inspect",
                "The model's curvature on",
                findings,
                Map.of(
                        "loss",
                        found.loss(),
                        "gradient_norm",
                        found.gradientNorm(),
                        "smallest_eigenvalue",
                        found.lowest().eigenvalue(),
                        "largest_eigenvalue",
                        found.sharpest().eigenvalue(),
                        "trace",
                        found.trace().value(),
                        "saddle",
                        found.isSaddle(),
                        "density_nodes",
                        found.density().nodes(),
                        "density_weights",
                        found.density().weights()));
        page.picture("density.png", "The density of the Hessian's eigenvalues", () -> density(found));
        page.picture(
                "sharpest.png",
                "The loss along the sharpest direction",
                () -> slice("The sharpest direction", found.sharpest()));
        page.picture(
                "lowest.png",
                "The loss along the direction of lowest curvature",
                () -> slice("The direction of lowest curvature", found.lowest()));
        page.paragraph("All figures are for a fixed subset of up to 2,000 rows.");
        end(page);
        return findings;
    }

    private static BufferedImage density(Inspection found) {
        double range = Math.max(
                Float.MIN_NORMAL, found.sharpest().eigenvalue() - found.lowest().eigenvalue());
        // The ticks count from the axis's start, so that is a round number.
        double tick = Math.pow(10, Math.floor(Math.log10(range / 2)));
        double first = Math.floor((found.lowest().eigenvalue() - range / 20) / tick) * tick;
        double span = found.sharpest().eigenvalue() + range / 20 - first;
        double[] x = IntStream.rangeClosed(0, DENSITY_POINTS)
                .mapToDouble(i -> first + span * i / DENSITY_POINTS)
                .toArray();
        LossPlot plot = new LossPlot("Spectral density, smoothed", "Eigenvalue", "Density");
        plot.add(
                "Density",
                0,
                x,
                Arrays.stream(x)
                        .map(at -> Math.max(1e-7 / range, found.density().at(at)))
                        .toArray());
        return plot.logarithmic().draw();
    }

    private static BufferedImage slice(String title, Inspection.Slice slice) {
        LossPlot plot = new LossPlot(title, "Distance from the weights", "Loss");
        plot.add(
                String.format(Locale.ROOT, "Curvature %.3g", slice.eigenvalue()),
                0,
                slice.distances().stream().mapToDouble(value -> value).toArray(),
                slice.losses().stream().mapToDouble(value -> value).toArray());
        return plot.draw();
    }
}
