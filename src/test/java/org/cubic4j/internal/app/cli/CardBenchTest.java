package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.bench.Bench;
import org.cubic4j.internal.app.bench.CardBench;
import org.cubic4j.internal.app.bench.ProductBench;
import org.cubic4j.internal.app.bench.ProductBench.Task;
import org.cubic4j.internal.app.bench.PyTorch;
import org.cubic4j.internal.app.bench.ReproduceTimer;
import org.cubic4j.internal.app.bench.race.AdamWRace;
import org.cubic4j.internal.app.bench.speed.NetworkBench;
import org.cubic4j.internal.app.data.CurveImages;
import org.cubic4j.internal.app.report.BenchReport;
import org.cubic4j.internal.app.report.OutputFolder;
import org.cubic4j.internal.compare.SilentProgress;
import org.cubic4j.internal.compute.cuda.StandIn;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;

@DisabledOnOs(OS.WINDOWS)
class CardBenchTest extends CommandFixture {
    private Path program(String script) throws IOException {
        return Files.setPosixFilePermissions(
                write("program", "#!/bin/sh\n" + script), PosixFilePermissions.fromString("rwx------"));
    }

    private List<String> report(CardBench.Result result) {
        return BenchReport.write(
                Optional.empty(),
                Optional.of(result),
                NetworkBench.Results.NONE,
                List.of(),
                List.of(),
                List.of(),
                false,
                OutputFolder.claim(home.resolve("out"), OutputFolder.REPORT, false));
    }

    @Test
    void aReportMadeOnTheStandInSaysThatItMeansNothing() throws IOException {
        StandIn.require();
        Path python =
                program("echo \"2.0 on $3\"; while read -r kind _; do [ $kind = eager ] && echo 1e9 || echo NaN; done");
        CardBench.Plan plan = new CardBench.Plan(
                false, Optional.of(new Bench.Plan(1, Duration.ZERO, 0)), Optional.empty(), Optional.empty());

        List<String> findings =
                report(CardBench.run(plan, Optional.of(python), Path.of("script"), SilentProgress.INSTANCE));

        assertThat(findings.get(0)).contains("timings mean nothing");
        assertThat(String.join("\n", findings))
                .contains(
                        "Card: cubic4j's stand-in", "2.0 on cpu", "not judged: no card", "graph could not be measured")
                .doesNotContain(": met");
        assertThat(read("out/report.html")).contains("timings mean nothing");
        assertThat(summary("out").at("/card/comparisons/0/target_met").isNull()).isTrue();
    }

    @Test
    void onACardEachRatioIsJudged() {
        ProductBench.Timings products = new ProductBench.Timings(
                100, Map.of(Task.FAST, List.of(0.5), Task.PYTORCH, List.of(2.0), Task.PYTORCH_GRAPH, List.of(0.4)));
        ReproduceTimer.Result reproduce = new ReproduceTimer.Result(
                new ReproduceTimer.Run(50, 40, "mnist", Map.of()), new ReproduceTimer.Run(400, 380, "mnist", Map.of()));

        assertThat(report(new CardBench.Result(
                        "A card",
                        false,
                        Optional.of("2.0"),
                        Optional.of(products),
                        Optional.empty(),
                        Optional.of(reproduce))))
                .containsExactly(
                        "Card: A card. PyTorch 2.0",
                        "A product on 100 images, against PyTorch's eager double backward: 0.500 ms against 2.00 ms,"
                                + " 4.00x as fast (target 3x: met; aim 10x: MISSED)",
                        "A product on 100 images, against PyTorch's CUDA graph: 0.500 ms against 0.400 ms, 0.800x as"
                                + " fast (aim 1x: MISSED)",
                        "reproduce autoencoder, against two CPU cores: 50.0 s against 400 s, 8.00x as fast (target 10x:"
                                + " MISSED; aim 50x: MISSED)");
    }

    @Test
    void theRaceRefusesARivalThatStartsFromAnotherLoss() throws IOException {
        Path python = program("echo 2.0; while read -r _; do echo 12345 1000 1 1; done");
        AdamWRace.Plan plan = new AdamWRace.Plan(CurveImages.generate(100, 10), 0, List.of(1L), List.of(1e-3));
        try (PyTorch rival = new PyTorch(python, Path.of("script"))) {
            assertThatThrownBy(() -> AdamWRace.run(plan, Backend.AUTO, rival, SilentProgress.INSTANCE))
                    .hasMessageContainingAll("12345", "cannot be compared");
        }
    }

    @Test
    void onlyTheCpusRunIsHeldToTwoThreadsAndAFailedRunIsNotTimed() throws IOException {
        Path java = program("""
                for out; do :; done
                echo '{"dataset": "'"$OMP_NUM_THREADS $*"'", "runs": []}' >"$out/summary.json"
                echo 'It said this'
                exit "$STATUS"
                """);
        ReproduceTimer sound = new ReproduceTimer(
                List.of(java.toString()), List.of("Main"), Map.of("OMP_NUM_THREADS", "7", "STATUS", "0"));
        ReproduceTimer failing = new ReproduceTimer(sound.java(), sound.arguments(), Map.of("STATUS", "1"));

        ReproduceTimer.Result result = sound.run(SilentProgress.INSTANCE).orElseThrow();

        assertThat(result.card().dataset()).startsWith("7 Main --backend cuda");
        assertThat(result.cpu().dataset()).startsWith("2 -XX:ActiveProcessorCount=2 Main --backend cpu");
        assertThatThrownBy(() -> failing.run(SilentProgress.INSTANCE))
                .hasMessageContainingAll("status 1", "It said this");
    }

    @Test
    void aPartIsRefusedWithoutWhatItNeeds() {
        assertRefused("bench --only reproduce", "give --backend cuda");
        StandIn.require();
        assertRefused("bench --backend cuda --only adamw", "give --python");
    }
}
