package org.cubic4j.internal.app.report;

import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import org.cubic4j.internal.app.reproduce.MethodName;
import org.cubic4j.internal.app.reproduce.MethodRun;
import org.cubic4j.internal.compare.Curve;
import org.cubic4j.internal.compare.Medians;
import org.jspecify.annotations.Nullable;

/** What the reports of all experiments say about their runs. */
public final class Runs {
    private Runs() {}

    static Map<MethodName, List<MethodRun>> byMethod(List<MethodRun> curves, MethodRun.Setting setting) {
        return curves.stream()
                .filter(curve -> curve.setting() == setting)
                .collect(Collectors.groupingBy(
                        MethodRun::method, () -> new EnumMap<>(MethodName.class), Collectors.toList()));
    }

    /** Returns the fields that every experiment's summary.json has. */
    static Map<String, Object> summary(
            String dataset, boolean interrupted, Map<String, Object> settings, List<String> findings, List<?> runs) {
        Map<String, Object> summary = new LinkedHashMap<>();
        summary.put("dataset", dataset);
        summary.put("interrupted", interrupted);
        summary.put("settings", settings);
        summary.put("findings", findings);
        summary.put("runs", runs);
        return summary;
    }

    /** Returns a run's entry in summary.json. */
    static Map<String, @Nullable Object> summary(MethodRun curve) {
        Map<String, @Nullable Object> run = new LinkedHashMap<>();
        run.put("setting", curve.setting().toString());
        run.put("method", curve.method().toString());
        run.put("seed", curve.seed());
        run.put("settings", curve.config().settings());
        run.put("steps", curve.last().step());
        run.put("refused_steps", curve.refusedSteps());
        run.put("oracle_calls", curve.last().oracleCalls());
        run.put("seconds", curve.last().seconds());
        run.put("train_loss", Text.orNull(curve.last().trainLoss()));
        run.put("test_loss", Text.orNull(curve.last().testLoss()));
        run.put("failure", curve.failure().isEmpty() ? null : curve.failure());
        return run;
    }

    static void warnOfFailures(Page page, List<MethodRun> curves, boolean interrupted) {
        if (interrupted) {
            page.warning("The run was interrupted. This page shows what had been measured by then.");
        }
        failures(curves).forEach(page::warning);
    }

    /** Describes each run that diverged. */
    public static List<String> failures(List<MethodRun> curves) {
        return curves.stream()
                .filter(curve -> curve.ending() == Curve.Ending.DIVERGED)
                .map(curve -> curve.method().title() + " (" + curve.setting() + ", seed " + curve.seed()
                        + ") ended early. " + curve.failure())
                .toList();
    }

    /** Lists the methods from the lowest median figure to the highest. */
    static String ranking(
            Map<MethodName, List<MethodRun>> runs, ToDoubleFunction<MethodRun> figure, DoubleFunction<String> format) {
        return runs.entrySet().stream()
                .map(method -> Map.entry(method.getKey(), Medians.of(method.getValue(), figure)))
                .sorted(Map.Entry.comparingByValue())
                .map(method -> method.getKey().title() + " " + format.apply(method.getValue()))
                .collect(Collectors.joining("; "));
    }
}
