package org.cubic4j.internal.app.report;

import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.cubic4j.internal.app.bench.Bench;
import org.cubic4j.internal.app.bench.CardBench;
import org.cubic4j.internal.app.bench.ProductBench;
import org.cubic4j.internal.app.bench.ProductBench.Task;
import org.cubic4j.internal.app.bench.race.Race;
import org.cubic4j.internal.app.bench.speed.NetworkBench;
import org.cubic4j.internal.app.bench.suite.Suite;
import org.knowm.xchart.BitmapEncoder;
import org.knowm.xchart.CategoryChart;
import org.knowm.xchart.style.Styler;

/** Writes everything that {@code bench} leaves behind. */
public final class BenchReport {
    private static final double MEMORY_GROWTH_LIMIT = 1.05;

    /** A measured ratio and, where there is one, the bound that it should keep. */
    record Ratio(String name, double value, double atLeast, double atMost) {
        boolean hasTarget() {
            return atLeast > 0 || Double.isFinite(atMost);
        }

        boolean met() {
            return value >= atLeast && value <= atMost;
        }

        String line() {
            String target = atLeast > 0
                    ? "at least " + Text.plain(atLeast)
                    : hasTarget() ? "at most " + Text.plain(atMost) : "";
            return name + ": " + Text.number(value)
                    + (hasTarget() ? " (target " + target + ": " + (met() ? "met" : "MISSED") + ")" : "");
        }

        Map<String, Object> summary() {
            return new TreeMap<>(
                    hasTarget()
                            ? Map.of("name", name, "value", value, "target_met", met())
                            : Map.of("name", name, "value", value));
        }
    }

    private BenchReport() {}

    /** Writes the files and returns the findings, for the terminal. */
    public static List<String> write(
            Optional<Bench.Result> products,
            Optional<CardBench.Result> card,
            NetworkBench.Results networks,
            List<Race.Result> races,
            List<Suite.Result> suite,
            List<String> remarks,
            boolean interrupted,
            OutputFolder folder) {
        List<String> findings = new ArrayList<>();
        boolean standIn = card.isPresent() && card.get().onStandIn();
        if (standIn) {
            findings.add(CardReport.STAND_IN);
        }
        card.ifPresent(result -> findings.addAll(CardReport.findings(result)));
        races.forEach(race -> findings.add(RaceReport.finding(race)));
        products.ifPresent(result -> ratios(result).forEach(ratio -> findings.add(ratio.line())));
        if (products.isPresent() && products.get().pyTorchVersion().isEmpty()) {
            findings.add("PyTorch was not measured; --python adds it.");
        }
        NetworksReport.ratios(networks).forEach(ratio -> findings.add(ratio.line()));
        SuiteReport.ratios(suite).forEach(ratio -> findings.add(ratio.line()));
        findings.addAll(remarks);

        Map<String, Object> summary = new LinkedHashMap<>();
        summary.put("interrupted", interrupted);
        summary.put("findings", findings);
        summary.put("races", races.stream().map(RaceReport::summary).toList());
        summary.put("suite", suite.stream().map(SuiteReport::summary).toList());
        products.ifPresent(result -> summarise(result, summary));
        card.ifPresent(result -> summary.put("card", CardReport.summary(result)));
        NetworksReport.summarise(networks, summary);
        folder.writeSummary("bench", summary);

        Page page = new Page(folder, "Speed and memory");
        Runs.warnOfFailures(page, List.of(), interrupted);
        if (standIn) {
            page.warning(CardReport.STAND_IN);
        }
        page.list(findings.subList(standIn ? 1 : 0, findings.size()));
        card.ifPresent(result -> CardReport.addTo(page, result));
        List<OutputFolder.Series> curves = Stream.concat(
                        races.stream().map(RaceReport::curves), suite.stream().map(SuiteReport::curves))
                .flatMap(List::stream)
                .toList();
        if (!curves.isEmpty()) {
            folder.writeCurves(curves);
        }
        if (!suite.isEmpty()) {
            SuiteReport.addTo(page, suite);
        }
        if (!races.isEmpty()) {
            RaceReport.addTo(page, races);
        }
        products.ifPresent(result -> describe(result, page));
        if (!networks.networks().isEmpty()) {
            NetworksReport.addTo(page, networks.networks());
        }
        page.save();
        return findings;
    }

    private static void summarise(Bench.Result result, Map<String, Object> summary) {
        summary.put(
                "settings",
                new TreeMap<>(Map.of(
                        "rounds",
                        result.plan().rounds(),
                        "turn_ms",
                        result.plan().turn().toMillis(),
                        "steps",
                        result.plan().steps())));
        result.pyTorchVersion().ifPresent(version -> summary.put("pytorch", version));
        summary.put("ratios", ratios(result).stream().map(Ratio::summary).toList());
        summary.put(
                "milliseconds_by_round",
                result.products().stream()
                        .collect(Collectors.toMap(ProductBench.Timings::images, ProductBench.Timings::rounds)));
        summary.put(
                "resident_bytes_by_step",
                result.memory().stream().collect(Collectors.toMap(Bench.Memory::steps, Bench.Memory::bytes)));
    }

    private static void describe(Bench.Result result, Page page) {
        page.heading("The cost of a Hessian-vector product");
        if (!result.products().isEmpty()) {
            page.picture("products.png", "Milliseconds of each task", () -> chart(result.products()));
            page.table(table(result.products()));
        }
        page.paragraph("The paper's autoencoder in float, on generated images. The tasks took turns of "
                + result.plan().turn().toMillis() + " ms for " + result.plan().rounds()
                + " rounds, and a ratio is the median of the ratios within each round. Every product reuses its"
                + " forward and backward pass, PyTorch's too"
                + result.pyTorchVersion().map(version -> " (" + version + ")").orElse("")
                + ". Memory is the process's resident size while Cubic.paper(0.15, 2) trains through net.fit.");
    }

    private static List<Ratio> ratios(Bench.Result result) {
        double any = Double.POSITIVE_INFINITY;
        List<Ratio> ratios = new ArrayList<>();
        for (ProductBench.Timings timings : result.products()) {
            boolean large = timings.images() == ProductBench.BATCH_SIZES.get(0);
            String on = timings.images() + " images, ";
            ratios.add(new Ratio(
                    on + "product / DL4J's gradient",
                    timings.ratio(Task.FAST, Task.DL4J_GRADIENT),
                    0,
                    large ? 1 : any));
            ratios.add(new Ratio(
                    on + "product / its bare matrix multiplications",
                    timings.ratio(Task.FAST, Task.BARE),
                    0,
                    large ? 1.25 : any));
            ratios.add(new Ratio(
                    on + "SameDiff product / DL4J's gradient",
                    timings.ratio(Task.SAMEDIFF, Task.DL4J_GRADIENT),
                    0,
                    any));
            ratios.add(new Ratio(
                    on + "product on the portable kernels / on the default ones",
                    timings.ratio(Task.PORTABLE, Task.FAST),
                    0,
                    large ? 1.5 : any));
            if (result.pyTorchVersion().isPresent()) {
                ratios.add(new Ratio(
                        on + "PyTorch's product / ours",
                        timings.ratio(Task.PYTORCH, Task.FAST),
                        large ? 1.5 : 2.5,
                        any));
            }
        }
        if (result.memory().size() == 2) {
            Bench.Memory early = result.memory().get(0);
            Bench.Memory late = result.memory().get(1);
            ratios.add(new Ratio(
                    "Resident memory after " + late.steps() + " steps / after " + early.steps(),
                    (double) late.bytes() / early.bytes(),
                    0,
                    MEMORY_GROWTH_LIMIT));
        }
        return ratios;
    }

    private static List<List<String>> table(List<ProductBench.Timings> products) {
        List<List<String>> rows = new ArrayList<>();
        rows.add(Stream.concat(
                        Stream.of("Median milliseconds"),
                        products.stream().map(timings -> timings.images() + " images"))
                .toList());
        for (Task task : products.get(0).rounds().keySet()) {
            rows.add(Stream.concat(
                            Stream.of(task.title()),
                            products.stream().map(timings -> Text.number(timings.milliseconds(task))))
                    .toList());
        }
        return rows;
    }

    @SuppressWarnings("EnumOrdinal") // A task keeps its colour whichever others ran.
    private static BufferedImage chart(List<ProductBench.Timings> products) {
        CategoryChart chart = new CategoryChart(1400, 600);
        chart.setYAxisTitle("Milliseconds");
        LossPlot.applyStyle(chart.getStyler());
        chart.getStyler()
                .setLegendLayout(Styler.LegendLayout.Vertical)
                .setLegendPosition(Styler.LegendPosition.OutsideE);
        for (Task task : products.get(0).rounds().keySet()) {
            chart.addSeries(
                            task.title(),
                            products.stream()
                                    .map(timings -> timings.images() + " images")
                                    .toList(),
                            products.stream()
                                    .map(timings -> timings.milliseconds(task))
                                    .toList())
                    .setFillColor(LossPlot.COLOURS.get(task.ordinal()));
        }
        return BitmapEncoder.getBufferedImage(chart);
    }
}
