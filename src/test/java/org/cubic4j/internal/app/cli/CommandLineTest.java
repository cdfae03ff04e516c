package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.cubic4j.ChildJvm;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

class CommandLineTest {
    private static final String HEADER = "problem,setting,method,seed,step,oracle_calls,seconds,train_loss,test_loss";

    @TempDir
    private Path home;

    private final ByteArrayOutputStream printed = new ByteArrayOutputStream();

    private Path out(String file) {
        return home.resolve("my results").resolve(file);
    }

    // Always offline, and with an empty home, so that no test depends on the machine or reaches a network.
    private List<String> arguments(String line, String... more) {
        List<String> arguments = new ArrayList<>(List.of(line.split(" ")));
        arguments.addAll(List.of(more));
        arguments.addAll(List.of("--offline", "--out", out("").toString()));
        return arguments;
    }

    private int run(String line, String... more) {
        PrintStream stream = new PrintStream(printed, true, StandardCharsets.UTF_8);
        return Main.run(
                new Terminal(stream, stream, false, Map.of("HOME", home.toString()), () -> false, () -> {}),
                arguments(line, more).toArray(String[]::new));
    }

    private String printed() {
        return printed.toString(StandardCharsets.UTF_8);
    }

    @ParameterizedTest
    @CsvSource({"tensor, 8, stochastic-tensor", "negative-curvature, 24, ada-ncd-scsg"})
    void aStudyWithoutItsDataSaysSoEverywhere(String experiment, int runs, String method) throws IOException {
        assertThat(run("reproduce " + experiment + " --full")).isEqualTo(2);
        assertThat(run("reproduce " + experiment + " --quick")).isZero();
        assertThat(summary().get("dataset").asText()).isEqualTo("generated");
        assertThat(summary().get("runs"))
                .hasSize(runs)
                .as("a budget below one step's cost tunes nothing")
                .allMatch(run -> run.get("steps").asInt() > 1);
        assertThat(Files.readString(out("curves.csv"))).startsWith(HEADER).contains("," + method + ",");
        assertThat(List.of(printed(), Files.readString(out("report.html"))))
                .allMatch(text -> text.contains("generated data in place of w1a"));
    }

    private JsonNode summary() throws IOException {
        return new ObjectMapper().readTree(out("summary.json").toFile());
    }

    @Test
    void withoutMnistItRunsOnCurvesAndSaysSoInAnyLocale() throws IOException {
        Locale before = Locale.getDefault();
        Locale.setDefault(Locale.GERMANY);
        try {
            assertThat(run("reproduce autoencoder --quick --methods cubic-paper,sgd --seeds 5 --oracle-calls"
                            + " 400 --step 0.1 --rho 0.01 --inner-steps 3 --gradient-batch 20"
                            + " --hessian-batch 4"))
                    .isZero();
        } finally {
            Locale.setDefault(before);
        }
        assertThat(printed()).contains("NOT MNIST").doesNotContain("\r", "\033");
        assertThat(summary().get("dataset").asText()).isEqualTo("curves");
        assertThat(summary().at("/runs/0/settings").toString())
                .isEqualTo("{\"step\":0.1,\"gradient_batch\":20,\"hessian_batch\":4,\"rho\":0.01,\"inner_steps\":3}");
        assertThat(summary().at("/runs/0/oracle_calls").asInt()).isEqualTo(13 * (20 + 3 * 4));
        assertThat(summary().get("versions").toString()).doesNotContain("unknown", "$");
        List<String> lines = Files.readAllLines(out("curves.csv"));
        assertThat(lines)
                .startsWith(HEADER)
                .allMatch(line -> line.split(",").length == 9)
                .last()
                .asString()
                .startsWith("autoencoder,paper,sgd,5,20,400,");
        assertThat(Files.readString(out("report.html")))
                .contains("NOT MNIST", "inferred from its Figure 3")
                .doesNotContain("http", "Figure 3</td>");
    }

    @ParameterizedTest
    @ValueSource(strings = {"fast", "samediff"})
    void bothEnginesTrainOnRealMnistDownToTheMeanImage(String engine) throws IOException {
        String data = System.getenv("CUBIC4J_DATA");
        assumeTrue(data != null, "CUBIC4J_DATA is not set");
        assertThat(run(
                        "reproduce autoencoder --methods cubic-paper --oracle-calls 5000 --engine " + engine,
                        "--data",
                        data))
                .isZero();
        assertThat(summary().get("dataset").asText()).isEqualTo("mnist");
        assertThat(summary().at("/settings/engine").asText()).isEqualTo(engine);
        assertThat(summary().at("/runs/0/train_loss").asDouble()).isCloseTo(0.0336, withinPercentage(3));
        assertThat(Files.readString(out("report.html"))).contains("the paper's Figure 3</td>");
    }

    @Test
    void theDefaultMethodIsAFifthCurveWithoutSettings() throws IOException {
        assertThat(run("reproduce autoencoder --quick --methods cubic --oracle-calls 1000"))
                .isZero();
        assertThat(summary().at("/runs/0/settings")).isEmpty();
        assertThat(summary().at("/runs/0/steps").asInt()).isPositive();
        assertThat(Files.readString(out("curves.csv"))).contains("autoencoder,paper,cubic,1,");
    }

    @Test
    void aRaceRunsEveryAdamAndWritesItsFiles() throws IOException {
        assertThat(run("bench --quick --only regression --rates 0.003,0.01")).isZero();
        assertThat(summary().at("/races/0/runs").findValuesAsText("method"))
                .containsExactly("adam", "adam", "adam-fast", "cubic");
        assertThat(Files.readString(out("curves.csv")))
                .contains("regression,rate 0.01,adam,1,", "regression,default,cubic,1,");
        assertThat(out("race-regression.png")).isNotEmptyFile();
    }

    @ParameterizedTest
    @ValueSource(strings = {"--quick", "--no-search --seeds 1"})
    void theSuiteRacesOnATableAndReportsEachRun(String effort) throws IOException {
        Path tables = Files.createDirectories(home.resolve("data/tables"));
        Files.writeString(
                tables.resolve("insurance.csv"), CommandFixture.houses(200).replace("price", "charges"));
        assertThat(run("bench " + effort + " --only suite --tasks insurance --data " + tables.getParent()))
                .isZero();
        assertThat(summary().at("/suite/0/runs").findValuesAsText("method"))
                .containsExactly("adamw", "soap", "cubic", "adam");
        assertThat(summary().at("/suite/0/runs").findValuesAsText("examples"))
                .containsExactly("7200", "7200", "36000", "7200");
        assertThat(summary().at("/suite/0/loss_over_adamw").asDouble()).isBetween(0.0, 1.0);
        assertThat(printed()).contains("Tables, test loss / AdamW's, worst");
    }

    @Test
    void theSaddleRunTunesAndArrives() throws IOException {
        assertThat(run("reproduce saddle --quick --gradient-batch 100 --hessian-batch 10"))
                .isZero();
        assertThat(printed()).contains("converges after");
        assertThat(summary().get("runs"))
                .hasSize(10)
                .filteredOn(run -> run.get("first_arrival").isNumber())
                .hasSizeGreaterThan(6);
        assertThat(Files.readAllLines(out("curves.csv")).get(1)).startsWith("saddle,tuned,cubic-paper,1,0,0,");
    }

    @Test
    void aRunThatDivergesSaysWhatToChangeAndStillReports() throws IOException {
        assertThat(run("reproduce autoencoder --quick --methods cubic-paper --oracle-calls 2000 --step 1000"
                        + " --rho 1e-12"))
                .isOne();
        assertThat(printed()).contains("Lower the inner step size (now 500.0)", "--step is twice");
        assertThat(summary().at("/runs/0/failure").asText()).contains("diverged");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "reproduce autoencoder --full | --full never substitutes",
                "reproduce autoencoder --quick --full | not both",
                "reproduce autoencoder --data no-such-folder | no-such-folder, which is not a folder",
                "reproduce autoencoder --rho 0 | --rho must be between",
                "reproduce autoencoder --step NaN | --step must be between",
                "reproduce autoencoder --gradient-batch 0 | --gradient-batch must be between",
                "reproduce autoencoder --methods adam | cubic-paper",
                "reproduce autoencoder --engine gpu | --engine",
                "reproduce autoencoder --quik | --quick",
                "reproduce saddle --methods svrg-oja | finite data set",
                "reproduce saddle --methods cubic | needs a network",
                "reproduce autoencoder --methods cubic --engine samediff | fast engine only",
                "bench --only classifier | cannot run without its data",
                "bench --only suite --tasks chess | has no task",
                "bench --only suite --tasks wine | needs tables/winequality-red.csv",
                "bench --only regression --tasks wine | are for the suite",
                "bench --only regression --rates 0 | above 0",
                "bench --only regression --python python | is for products and networks",
                "bench --only lenet --data no-such-folder | not a folder",
                "bench --python no-such-python | Cannot run PyTorch"
            })
    void badArgumentsExitWithTwoAndNameTheCause(String line, String cause) {
        assertThat(run(line)).isEqualTo(2);
        assertThat(printed()).contains(cause).doesNotContain("\tat ");
        assertThat(out("summary.json")).doesNotExist();
    }

    @Test
    void anOutputFolderThatCannotBeMadeIsRefusedBeforeTraining() throws IOException {
        Files.writeString(out(""), "a file");
        assertThat(run("reproduce autoencoder --quick")).isEqualTo(2);
        assertThat(printed()).contains("Cannot write to the folder").doesNotContain("seed 1");
    }

    @Test
    void aSignalKeepsTheCurvesSoFar() throws Exception {
        ProcessBuilder builder = ChildJvm.of(Main.class);
        builder.command().addAll(arguments("reproduce autoencoder --quick --methods sgd --oracle-calls 100000000"));
        builder.environment().put("HOME", home.toString());
        builder.environment().keySet().removeAll(Set.of("CUBIC4J_DATA", "XDG_CACHE_HOME"));
        Process process = builder.start();
        try (BufferedReader lines = process.inputReader()) {
            assertThat(lines.readLine()).as("no start-up banner").contains("NOT MNIST");
            assertThat(lines.readLine()).matches(" *\\d+%  paper sgd, seed 1  about .* left");
            process.toHandle().destroy();
            assertThat(lines.lines().toList()).last().asString().startsWith("Interrupted");
            assertThat(process.waitFor()).isOne();
        } finally {
            process.destroyForcibly();
        }
        assertThat(summary().get("interrupted").asBoolean()).isTrue();
        assertThat(Files.readAllLines(out("curves.csv"))).hasSizeGreaterThan(2);
        assertThat(out("report.html")).content().contains("interrupted");
    }

    @Test
    void nd4jTakesItsExecutionerFromThePropertyThatMainSets() {
        assertThat(System.getProperty("opexec")).isEqualTo(FencedExecutioner.class.getName());
        assertThat(Nd4j.getExecutioner()).isInstanceOf(FencedExecutioner.class);
    }
}
