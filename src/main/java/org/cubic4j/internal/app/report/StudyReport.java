package org.cubic4j.internal.app.report;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.app.reproduce.study.Study;
import org.cubic4j.internal.app.reproduce.study.StudyRun;
import org.cubic4j.internal.app.reproduce.study.TensorStudy;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Medians;
import org.jspecify.annotations.Nullable;

/** Writes everything that {@code reproduce negative-curvature} and {@code reproduce tensor} leave behind. */
public final class StudyReport {
    // A run has arrived once this share of the way from the start to the lowest loss of any run is left.
    private static final double GAP = 1e-3;
    // Runs on the tensor method's problems end in different local minima.
    private static final double WIDE_GAP = 1e-2;
    private static final int METHODS_IN_A_PLOT = 4;

    private final Study study;
    private final boolean tensor;

    private StudyReport(Study study, boolean tensor) {
        this.study = study;
        this.tensor = tensor;
    }

    /** Writes the files and returns the findings, for the terminal. */
    public static List<String> write(
            String experiment, Study study, boolean generated, boolean interrupted, OutputFolder folder) {
        StudyReport report = new StudyReport(study, experiment.equals("tensor"));
        List<String> findings =
                study.titles().keySet().stream().flatMap(report::findings).toList();
        folder.writeCurves(study.runs().stream()
                .map(run -> new OutputFolder.Series(run.problem(), "paper", run.method(), run.seed(), run.points()))
                .toList());
        folder.writeSummary(
                "reproduce " + experiment,
                Runs.summary(
                        generated ? "generated" : "published",
                        interrupted,
                        new TreeMap<>(Map.of(
                                "seeds", study.seeds(), "budget_factor", study.length(), "problems", study.titles())),
                        findings,
                        study.runs().stream().map(report::summary).toList()));
        Page page = new Page(
                folder, report.tensor ? "The Stochastic Tensor Method" : "Adaptive negative curvature descent");
        Runs.warnOfFailures(page, List.of(), interrupted);
        if (generated) {
            page.warning("Some data sets were not found, so generated data stands in. The titles say where.");
        }
        page.list(findings);
        study.titles().forEach((problem, title) -> report.addProblem(page, problem, title));
        page.heading("Method");
        page.paragraph((report.tensor
                        ? "The penalty is " + TensorStudy.PENALTY
                                + " sum w^2/(1 + w^2), and every method starts at 0. Samples begin at"
                                + " 5% of the data. cubic-paper gets its step and rho from a search;"
                                + " the others have nothing to tune. Function values on all the data"
                                + " cost time but no oracle calls."
                        : "The poster names its problems but not their settings, so those are inferred."
                                + " The Lipschitz constants are searched for NCG among the powers of"
                                + " ten, and shared by all methods.")
                + " A run arrives once a " + (report.tensor ? "hundredth" : "thousandth")
                + " of the way from the start to the lowest loss of any"
                + " run is left. Figures are medians over the seeds; plots show the first.");
        page.save();
        return findings;
    }

    private Map<String, List<StudyRun>> byMethod(String problem) {
        return study.runs().stream()
                .filter(run -> run.problem().equals(problem))
                .collect(Collectors.groupingBy(StudyRun::method, LinkedHashMap::new, Collectors.toList()));
    }

    private double lowest(String problem) {
        return byMethod(problem).values().stream()
                .flatMap(List::stream)
                .flatMap(run -> run.points().stream())
                .mapToDouble(Curve.Point::trainLoss)
                .filter(Double::isFinite)
                .min()
                .orElseThrow();
    }

    private double toArrive(StudyRun run, ToDoubleFunction<Curve.Point> cost) {
        double lowest = lowest(run.problem());
        OptionalInt index = run.reaching(
                lowest + (tensor ? WIDE_GAP : GAP) * (run.points().get(0).trainLoss() - lowest));
        return index.isPresent() ? cost.applyAsDouble(run.points().get(index.getAsInt())) : Double.POSITIVE_INFINITY;
    }

    private static double products(StudyRun run) {
        return run.products().get(run.products().size() - 1);
    }

    private Stream<String> findings(String problem) {
        Map<String, List<StudyRun>> runs = byMethod(problem);
        String title = study.titles().get(problem);
        if (tensor) {
            return Arrays.stream(LossPlot.Cost.values())
                    .map(cost -> title + ", " + cost + " to arrive: "
                            + runs.entrySet().stream()
                                    .map(method -> Map.entry(
                                            method.getKey(),
                                            Medians.of(method.getValue(), run -> toArrive(run, cost::raw))))
                                    .sorted(Map.Entry.comparingByValue())
                                    .map(method -> method.getKey() + " "
                                            + (cost == LossPlot.Cost.SECONDS
                                                    ? Text.seconds(method.getValue())
                                                    : Text.calls(method.getValue())))
                                    .collect(Collectors.joining("; ")));
        }
        List<List<StudyRun>> methods = List.copyOf(runs.values());
        return IntStream.range(0, methods.size() / 2)
                .mapToObj(i -> title + ": " + comparison(methods.get(2 * i), methods.get(2 * i + 1)));
    }

    // By the products until a loss that both runs of a seed reach.
    private static String comparison(List<StudyRun> adaptive, List<StudyRun> fixed) {
        List<List<Double>> pairs = IntStream.range(0, Math.min(adaptive.size(), fixed.size()))
                .mapToObj(i -> {
                    List<StudyRun> both = List.of(adaptive.get(i), fixed.get(i));
                    double common = both.stream()
                            .mapToDouble(run -> run.points().stream()
                                    .mapToDouble(Curve.Point::trainLoss)
                                    .filter(Double::isFinite)
                                    .min()
                                    .orElseThrow())
                            .max()
                            .orElseThrow();
                    double target = common + GAP * (fixed.get(i).points().get(0).trainLoss() - common);
                    return both.stream()
                            .map(run -> (double)
                                    run.products().get(run.reaching(target).orElseThrow()))
                            .toList();
                })
                .toList();
        return String.format(
                Locale.ROOT,
                "%s needs %,.0f products for the loss that %s reaches with %,.0f",
                adaptive.get(0).method(),
                Medians.of(pairs, pair -> pair.get(0)),
                fixed.get(0).method(),
                Medians.of(pairs, pair -> pair.get(1)));
    }

    private Map<String, @Nullable Object> summary(StudyRun run) {
        Map<String, @Nullable Object> fields = new LinkedHashMap<>();
        fields.put("problem", run.problem());
        fields.put("method", run.method());
        fields.put("seed", run.seed());
        fields.put("settings", run.settings());
        fields.put("steps", run.last().step());
        fields.put("oracle_calls", run.last().oracleCalls());
        fields.put("products", (long) products(run));
        fields.put("seconds", run.last().seconds());
        fields.put("train_loss", Text.orNull(run.last().trainLoss()));
        fields.put("calls_to_arrive", Text.orNull(toArrive(run, Curve.Point::oracleCalls)));
        fields.put("ending", run.ending());
        return fields;
    }

    private void addProblem(Page page, String problem, String title) {
        page.heading(title);
        List<List<StudyRun>> methods = List.copyOf(byMethod(problem).values());
        for (LossPlot.Cost cost : tensor ? List.of(LossPlot.Cost.values()) : List.of(LossPlot.Cost.CALLS)) {
            for (int first = 0; first < methods.size(); first += METHODS_IN_A_PLOT) {
                List<StudyRun> shown = methods.stream()
                        .skip(first)
                        .limit(METHODS_IN_A_PLOT)
                        .map(runs -> runs.get(0))
                        .toList();
                page.picture(
                        problem + (first == 0 ? "" : "-sampled") + "-by-" + cost + ".png",
                        title + " against " + cost,
                        () -> plot(title, cost, shown));
            }
        }
        List<List<String>> table = new ArrayList<>(
                List.of(List.of("Method", "Calls to arrive", "Last loss", "Steps", "Products", "Ending", "Settings")));
        methods.forEach(runs -> table.add(List.of(
                runs.get(0).method(),
                Text.calls(Medians.of(runs, run -> toArrive(run, Curve.Point::oracleCalls))),
                String.format(
                        Locale.ROOT, "%.6g", Medians.of(runs, run -> run.last().trainLoss())),
                Text.calls(Medians.of(runs, run -> run.last().step())),
                Text.calls(Medians.of(runs, StudyReport::products)),
                runs.stream().map(StudyRun::ending).distinct().collect(Collectors.joining(", ")),
                Text.pairs(runs.get(0).settings()))));
        page.table(table);
    }

    private BufferedImage plot(String title, LossPlot.Cost cost, List<StudyRun> runs) {
        double lowest = lowest(runs.get(0).problem());
        double least = GAP * GAP * (runs.get(0).points().get(0).trainLoss() - lowest);
        LossPlot plot = new LossPlot(title, cost, "log10 of the loss above the lowest");
        for (int look = 0; look < runs.size(); look++) {
            // One method takes thousands of steps where the others take dozens.
            List<Curve.Point> points = runs.get(look).points().stream()
                    .filter(point -> cost != LossPlot.Cost.STEPS || point.step() <= 100)
                    .toList();
            plot.add(
                    runs.get(look).method(),
                    look,
                    points.stream().mapToDouble(cost::of).toArray(),
                    points.stream()
                            .mapToDouble(point -> Math.log10(Math.max(least, point.trainLoss() - lowest)))
                            .toArray());
        }
        return plot.draw();
    }
}
