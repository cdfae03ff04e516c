package org.cubic4j.internal.app.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.cubic4j.internal.app.bench.Bench;
import org.cubic4j.internal.app.bench.ProductBench;
import org.cubic4j.internal.app.bench.speed.MeasuredNetwork;
import org.cubic4j.internal.app.bench.speed.NetworkBench;
import org.cubic4j.internal.app.reproduce.MethodConfig;
import org.cubic4j.internal.app.reproduce.MethodName;
import org.cubic4j.internal.app.reproduce.MethodRun;
import org.cubic4j.internal.compare.Curve;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.shade.jackson.databind.ObjectMapper;

class ReportsTest {
    @TempDir
    private Path folder;

    /**
     * A run whose loss falls in a straight line from 0.036 by 0.001 every {@code calls} calls, which take {@code
     * seconds}.
     */
    private static MethodRun run(MethodRun.Setting setting, MethodName method, long calls, double seconds) {
        List<Curve.Point> points = IntStream.rangeClosed(0, 10)
                .mapToObj(i -> new Curve.Point(i * calls / 200, i * calls, i * seconds, 0.036 - 0.001 * i, 0))
                .toList();
        return new MethodRun(
                setting,
                new MethodConfig(method, 0.3, 1, 10, 100, 10),
                1,
                new Curve(points, Curve.Ending.BUDGET_SPENT, ""),
                0);
    }

    private static final List<MethodRun> CUBIC_LEADS_IN_CALLS_ONLY = List.of(
            run(MethodRun.Setting.PAPER, MethodName.CUBIC_PAPER, 10_000, 5),
            run(MethodRun.Setting.PAPER, MethodName.ADAGRAD, 20_000, 2),
            run(MethodRun.Setting.PAPER, MethodName.SGD, 30_000, 3));

    @Test
    void theFindingsFollowTheCurves() {
        assertThat(AutoencoderFindings.of(CUBIC_LEADS_IN_CALLS_ONLY, true))
                .contains(
                        "Oracle calls to leave the first plateau (loss below 0.032): Cubic regularization 40k; AdaGrad"
                                + " 80k; SGD 120k. The paper's order (cubic, AdaGrad, SGD) holds.",
                        "Seconds to leave the second plateau (loss below 0.028): AdaGrad 16.0 s; SGD 24.0 s; Cubic"
                                + " regularization 40.0 s. The paper's order (cubic, AdaGrad, SGD) does not hold.");
        assertThat(AutoencoderFindings.of(CUBIC_LEADS_IN_CALLS_ONLY, false))
                .noneMatch(finding -> finding.contains("plateau"));
    }

    @ParameterizedTest
    @CsvSource({"25000,holds", "35000,does not hold", "15000,does not hold"})
    void svrgBelongsBetweenAdaGradAndSgd(long calls, String verdict) {
        List<MethodRun> curves = new ArrayList<>(CUBIC_LEADS_IN_CALLS_ONLY);
        curves.add(run(MethodRun.Setting.PAPER, MethodName.SVRG_OJA, calls, 1));
        assertThat(AutoencoderFindings.of(curves, true).get(0))
                .endsWith("(cubic, AdaGrad, SVRG + Oja, SGD) " + verdict + ".");
    }

    @Test
    void theTableGivesBothCountsBesideThePapers() {
        List<List<String>> rows =
                ThresholdTable.oracleCalls(Runs.byMethod(CUBIC_LEADS_IN_CALLS_ONLY, MethodRun.Setting.PAPER));
        assertThat(rows.subList(1, 4))
                .extracting(row -> row.subList(1, 4))
                .containsExactly(
                        List.of("40k", "80k", "not reached"),
                        List.of("22k", "44k", "not reached"),
                        List.of("67k", "265k", "332k"));
    }

    @Test
    void textStaysTextAndAPlotThatFailsCostsOnlyItself() throws IOException {
        OutputFolder out = OutputFolder.claim(folder, OutputFolder.REPORT, false);
        Page page = new Page(out, "<script>");
        page.table(List.of(List.of("a<b"), List.of("\"&")));
        page.picture("plot.png", "", () -> {
            throw new InternalError("no fonts");
        });
        page.save();
        assertThat(Files.readString(out.page()))
                .contains("&lt;script&gt;", "a&lt;b", "&quot;&amp;", "Could not draw plot.png")
                .doesNotContain("<script>");
    }

    @Test
    void theBenchmarkJudgesItsOwnRatios() throws IOException {
        Map<ProductBench.Task, List<Double>> rounds = new TreeMap<>(Map.of(
                ProductBench.Task.FAST,
                List.of(10.0, 20.0, 10.0),
                ProductBench.Task.BARE,
                List.of(9.0, 18.0, 1.0),
                ProductBench.Task.DL4J_GRADIENT,
                List.of(5.0, 10.0, 5.0),
                ProductBench.Task.SAMEDIFF,
                List.of(50.0, 50.0, 50.0),
                ProductBench.Task.PORTABLE,
                List.of(12.0, 24.0, 90.0)));
        Bench.Result result = new Bench.Result(
                new Bench.Plan(3, Duration.ZERO, 50),
                List.of(new Bench.Memory(5, 100), new Bench.Memory(50, 110)),
                List.of(new ProductBench.Timings(100, rounds)),
                Optional.empty());
        assertThat(BenchReport.write(
                        Optional.of(result),
                        Optional.empty(),
                        NetworkBench.Results.NONE,
                        List.of(),
                        List.of(),
                        List.of(),
                        false,
                        OutputFolder.claim(folder, OutputFolder.REPORT, false)))
                .contains(
                        "100 images, product / DL4J's gradient: 2.00 (target at most 1: MISSED)",
                        "100 images, product / its bare matrix multiplications: 1.11 (target at most 1.25: met)",
                        "100 images, product on the portable kernels / on the default ones: 1.20 (target at most "
                                + "1.5: met)",
                        "Resident memory after 50 steps / after 5: 1.10 (target at most 1.05: MISSED)");
        assertThat(new ObjectMapper()
                        .readTree(folder.resolve("summary.json").toFile())
                        .at("/ratios/0/value")
                        .asDouble())
                .isEqualTo(2);
    }

    @Test
    void aNetworksRatiosAreThoseWithinEachRound() {
        NetworkBench.Result result = new NetworkBench.Result(
                MeasuredNetwork.LSTM,
                Map.of(
                        NetworkBench.Task.GRADIENT, List.of(10.0, 30.0, 20.0),
                        NetworkBench.Task.PYTORCH_GRADIENT, List.of(5.0, 20.0, 40.0),
                        NetworkBench.Task.PRODUCT, List.of(1.0, 1.0, 1.0),
                        NetworkBench.Task.PYTORCH_PRODUCT, List.of(4.0, 4.0, 4.0)),
                0.5,
                Optional.of(new NetworkBench.Memory(100, 150)));

        assertThat(BenchReport.write(
                        Optional.empty(),
                        Optional.empty(),
                        new NetworkBench.Results(List.of(result), Optional.empty()),
                        List.of(),
                        List.of(),
                        List.of(),
                        false,
                        OutputFolder.claim(folder, OutputFolder.REPORT, false)))
                .contains(
                        "Character LSTM, gradient / PyTorch's: 1.50 (target at most 1.3: MISSED)",
                        "Character LSTM, product / PyTorch's: 0.250 (target at most 0.7: met)",
                        "Character LSTM, peak memory / Adam's: 1.50 (target at most 2: met)");
    }
}
