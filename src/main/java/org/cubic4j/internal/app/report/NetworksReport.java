package org.cubic4j.internal.app.report;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.speed.FitPathBench;
import org.cubic4j.internal.app.bench.speed.FitPathBench.Form;
import org.cubic4j.internal.app.bench.speed.NetworkBench;
import org.cubic4j.internal.app.bench.speed.NetworkBench.Task;

/** The part of {@code bench}'s report on convolutional and recurrent networks. */
final class NetworksReport {
    private static final double GRADIENT_TARGET = 1.3;
    private static final double PRODUCT_TARGET = 0.7;
    private static final double MEMORY_TARGET = 2;
    private static final double DETOUR_TARGET = 1.5;

    private NetworksReport() {}

    static List<BenchReport.Ratio> ratios(NetworkBench.Results results) {
        return Stream.concat(
                        results.networks().stream().flatMap(result -> ratios(result).stream()),
                        results.detours().stream().flatMap(result -> ratios(result).stream()))
                .toList();
    }

    private static List<BenchReport.Ratio> ratios(FitPathBench.Result result) {
        return List.of(
                new BenchReport.Ratio(
                        "A batch with an activation without a rule / without it",
                        result.ratio(Form.OWN_ACTIVATION, Form.PLAIN),
                        0,
                        DETOUR_TARGET),
                new BenchReport.Ratio(
                        "A batch of SameDiff.fit / of the MultiLayerNetwork",
                        result.ratio(Form.SAMEDIFF, Form.PLAIN),
                        0,
                        DETOUR_TARGET),
                new BenchReport.Ratio(
                        "A batch of SameDiff.fit / under Adam",
                        result.ratio(Form.SAMEDIFF, Form.SAMEDIFF_UNDER_ADAM),
                        0,
                        Double.POSITIVE_INFINITY));
    }

    static void summarise(NetworkBench.Results results, Map<String, Object> summary) {
        if (!results.networks().isEmpty()) {
            summary.put(
                    "networks",
                    results.networks().stream().map(NetworksReport::summary).toList());
        }
        results.detours().ifPresent(result -> summary.put("detour_milliseconds_by_round", result.rounds()));
    }

    private static List<BenchReport.Ratio> ratios(NetworkBench.Result result) {
        String on = result.subject().title() + ", ";
        List<BenchReport.Ratio> ratios = new ArrayList<>();
        if (result.rounds().containsKey(Task.PYTORCH_GRADIENT)) {
            ratios.add(new BenchReport.Ratio(
                    on + "gradient / PyTorch's",
                    result.ratio(Task.GRADIENT, Task.PYTORCH_GRADIENT),
                    0,
                    GRADIENT_TARGET));
            ratios.add(new BenchReport.Ratio(
                    on + "product / PyTorch's", result.ratio(Task.PRODUCT, Task.PYTORCH_PRODUCT), 0, PRODUCT_TARGET));
        }
        result.memory()
                .ifPresent(memory -> ratios.add(new BenchReport.Ratio(
                        on + "peak memory / Adam's", (double) memory.cubic() / memory.adam(), 0, MEMORY_TARGET)));
        ratios.add(new BenchReport.Ratio(
                on + "share of the gradient in matrix products", result.matrixShare(), 0, Double.POSITIVE_INFINITY));
        return ratios;
    }

    private static Map<String, Object> summary(NetworkBench.Result result) {
        Map<String, Object> summary = new LinkedHashMap<>();
        summary.put("network", result.subject().title());
        summary.put("examples", result.subject().examples());
        summary.put(
                "ratios",
                ratios(result).stream().map(BenchReport.Ratio::summary).toList());
        summary.put("milliseconds_by_round", result.rounds());
        result.memory().ifPresent(memory -> summary.put("peak_bytes", memory));
        return summary;
    }

    static void addTo(Page page, List<NetworkBench.Result> results) {
        page.heading("Convolutional and recurrent networks");
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of("Milliseconds", "Examples", "Gradient", "PyTorch's", "Product", "PyTorch's"));
        for (NetworkBench.Result result : results) {
            rows.add(Stream.concat(
                            Stream.of(
                                    result.subject().title(),
                                    Integer.toString(result.subject().examples())),
                            Arrays.stream(Task.values())
                                    .map(task -> result.rounds().containsKey(task)
                                            ? Text.number(result.milliseconds(task))
                                            : ""))
                    .toList());
        }
        page.table(rows);
        page.paragraph("In float, on random examples. The tasks took turns, and a ratio is the median of the ratios"
                + " within each round. Peak memory is the most that a few batches of net.fit added to the process's"
                + " resident size.");
    }
}
