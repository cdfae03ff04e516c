package org.cubic4j.internal.app.report;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.cubic4j.core.StopReason;
import org.cubic4j.internal.app.reproduce.MethodName;
import org.cubic4j.internal.app.reproduce.MethodRun;
import org.cubic4j.internal.app.reproduce.SaddleExperiment;
import org.cubic4j.internal.app.reproduce.SaddleProblem;
import org.cubic4j.internal.compare.Medians;
import org.jspecify.annotations.Nullable;

/** Writes everything that {@code reproduce saddle} leaves behind. */
public final class SaddleReport {
    public static final String PROBLEM = "saddle";

    // Oracle calls to the target, read off the paper's Figure 2.
    private static final Map<MethodName, String> FIGURE_2 =
            Map.of(MethodName.CUBIC_PAPER, "1,405k", MethodName.SGD, "1,939k");

    private final SaddleExperiment.Result result;
    private final Map<MethodName, List<MethodRun>> runs;

    private SaddleReport(SaddleExperiment.Result result) {
        this.result = result;
        runs = Runs.byMethod(result.curves(), MethodRun.Setting.TUNED);
    }

    /** Writes the files and returns the findings, for the terminal. */
    public static List<String> write(SaddleExperiment.Result result, boolean interrupted, OutputFolder folder) {
        SaddleReport report = new SaddleReport(result);
        List<String> findings = report.findings();
        folder.writeCurves(PROBLEM, result.curves());
        folder.writeSummary("reproduce " + PROBLEM, report.summary(findings, interrupted));
        report.writePage(new Page(folder, "Leaving the synthetic problem's saddle"), findings, interrupted);
        return findings;
    }

    private SaddleExperiment.Stay stay(MethodRun curve) {
        return Objects.requireNonNull(result.stays().get(curve));
    }

    private List<String> findings() {
        List<String> findings = new ArrayList<>();
        if (!runs.isEmpty()) {
            findings.add("Oracle calls until first within 5% of the minimum: "
                    + Runs.ranking(runs, curve -> stay(curve).firstArrival(), Text::calls) + "." + verdict());
            findings.add("Share of the later calls spent there: "
                    + Runs.ranking(runs, curve -> -stay(curve).shareAfterArrival(), share -> Text.percent(-share))
                    + ".");
        }
        SaddleExperiment.ExactRun exact = result.exact();
        findings.add(String.format(
                Locale.ROOT,
                "Without noise, Algorithm 1 with its stopping test (epsilon %s) %s after %d steps at (%.3f, %.3f); the"
                        + " minima are at (+-0.6, 0).",
                Text.plain(SaddleExperiment.EXACT_TOLERANCE),
                exact.stop().equals(Optional.of(StopReason.CONVERGED)) ? "converges" : "has not converged",
                exact.steps(),
                exact.x1(),
                exact.x2()));
        return findings;
    }

    private String verdict() {
        List<MethodRun> cubic = runs.get(MethodName.CUBIC_PAPER);
        List<MethodRun> sgd = runs.get(MethodName.SGD);
        if (cubic == null || sgd == null) {
            return "";
        }
        int order = Double.compare(
                Medians.of(cubic, curve -> stay(curve).firstArrival()),
                Medians.of(sgd, curve -> stay(curve).firstArrival()));
        return order == 0 ? "" : " The paper's order (cubic before SGD) " + (order < 0 ? "holds." : "does not hold.");
    }

    private Map<String, Object> summary(List<String> findings, boolean interrupted) {
        Map<String, Object> settings = new LinkedHashMap<>();
        settings.put(
                "methods",
                result.plan().grids().stream()
                        .map(grid -> grid.get(0).method().toString())
                        .toList());
        settings.put("seeds", result.plan().seeds());
        settings.put("oracle_calls", result.plan().oracleCalls());
        settings.put("search_seeds", result.plan().searchSeeds());
        return Runs.summary(
                "synthetic",
                interrupted,
                settings,
                findings,
                result.curves().stream().map(this::runSummary).toList());
    }

    private Map<String, @Nullable Object> runSummary(MethodRun curve) {
        Map<String, @Nullable Object> run = Runs.summary(curve);
        run.put("first_arrival", Text.orNull(stay(curve).firstArrival()));
        run.put("share_after_arrival", stay(curve).shareAfterArrival());
        return run;
    }

    private void writePage(Page page, List<String> findings, boolean interrupted) {
        Runs.warnOfFailures(page, result.curves(), interrupted);
        page.list(findings);
        if (!runs.isEmpty()) {
            for (LossPlot.Cost cost : List.of(LossPlot.Cost.CALLS, LossPlot.Cost.SECONDS)) {
                page.picture(
                        "loss-by-" + cost + ".png",
                        "The objective against " + cost,
                        () -> new LossPlot("The synthetic saddle problem", cost, "Objective value")
                                .range(1.1 * SaddleProblem.MINIMUM, -0.2 * SaddleProblem.MINIMUM)
                                .methods(runs)
                                .draw());
            }
            page.table(table());
        }
        page.heading("Method");
        page.paragraph(
                "The objective is w(x1) + 10 x2^2, started at its saddle, with N(0, 1) noise on each component of each"
                        + " example's gradient and product."
                        + " The shape of w and the grid were inferred from the paper's figures. Unless flags fixed"
                        + " them, each method got the step ({1, 3} x 10^-1 to 10^-5) and"
                        + " batch sizes (10, 30, 100 or 300) that spent most of the budget within 5% of the minimum,"
                        + " on "
                        + result.plan().searchSeeds()
                        + " seeds of their own. Another criterion can change the ranking. Figures are medians over "
                        + result.plan().seeds().size() + " other seeds.");
        page.paragraph(String.format(
                Locale.ROOT,
                "The paper's theorem does not cover these runs: at epsilon %s it asks for at least %,d examples in"
                        + " each gradient and %,d in each product.",
                Text.plain(SaddleExperiment.EXACT_TOLERANCE),
                result.theorem().gradient(),
                result.theorem().hessian()));
        page.save();
    }

    private List<List<String>> table() {
        List<List<String>> rows = new ArrayList<>(List.of(
                List.of("Method", "First within 5%", "The paper's Figure 2", "Later calls spent there", "Settings")));
        runs.forEach((method, curves) -> rows.add(List.of(
                method.title(),
                Text.calls(Medians.of(curves, curve -> stay(curve).firstArrival())),
                FIGURE_2.getOrDefault(method, ""),
                Text.percent(Medians.of(curves, curve -> stay(curve).shareAfterArrival())),
                Text.pairs(curves.get(0).config().settings()))));
        return rows;
    }
}
