package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.BooleanSupplier;
import org.cubic4j.internal.app.job.Checkpoint;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** No command replaces a user's own file, mixes two runs, or leaves a killed run's litter. */
class OutputFolderTest extends CommandFixture {
    private static final String TRAIN = "train ~houses.csv --label price --layers 2 --method sgd --epochs 1 --out ~run";

    @BeforeEach
    void writeHouses() throws IOException {
        write("houses.csv", houses(30));
        Files.createDirectory(home.resolve("run"));
    }

    private String[] files() {
        return home.resolve("run").toFile().list();
    }

    @ParameterizedTest
    @ValueSource(strings = {"curves.csv", "report.html", "summary.json"})
    void aUsersOwnFileIsRefusedBeforeAnyWork(String name) throws IOException {
        write("run/" + name, "{\"mine\": 1}");
        for (String line : List.of(
                TRAIN,
                TRAIN + " --resume",
                "compare ~houses.csv --out ~run",
                "reproduce saddle --out ~run",
                "bench --only products --out ~run")) {
            assertRefused(line, name + " is not a file that cubic4j wrote", "--overwrite");
        }
        assertThat(files()).containsExactly(name);
        assertThat(read("run/" + name)).contains("mine");
    }

    @Test
    void aUsersPictureAndPredictionsStayUnlessOverwrittenAndTheDataAlways() throws IOException {
        write("run/loss.png", "mine");
        write("run/predictions.csv", "row,prediction,checked\n1,2,yes\n");
        run(TRAIN);
        String predict = "predict ~run/model.zip ~houses.csv --out ~run";

        assertThat(read("run/loss.png")).isEqualTo("mine");
        assertThat(read("run/report.html")).contains("holds another loss.png");
        assertRefused(predict, "predictions.csv is not a file that cubic4j wrote");
        run(predict + " --overwrite");
        run(predict);
        assertRefused("train ~run/curves.csv --overwrite --out ~run", "would replace the data");
    }

    @Test
    void afterAFailedOverwriteTheFolderHoldsOneRun() throws IOException {
        run(TRAIN);
        Files.copy(home.resolve("run/loss.png"), home.resolve("run/kept.png"));
        String summary = read("run/summary.json");
        assertRefused(TRAIN + " --overwrite --ignore nothing", "no column named");
        assertThat(read("run/summary.json")).isEqualTo(summary);

        // As if the process died once it had saved a checkpoint.
        PrintStream quiet = new PrintStream(OutputStream.nullOutputStream(), true, StandardCharsets.UTF_8);
        BooleanSupplier dies = () -> {
            if (Checkpoint.read(home.resolve("run/checkpoint.zip")).flags().containsKey("--seed")) {
                throw new IllegalStateException();
            }
            return false;
        };
        assertThat(Main.run(
                        new Terminal(quiet, quiet, false, Map.of(), dies, () -> {}),
                        words(TRAIN.replace("--epochs 1", "--overwrite --seed 2"))))
                .isOne();
        assertThat(files()).containsExactlyInAnyOrder("checkpoint.zip", "kept.png");
    }

    @Test
    void whatAKilledSaveLeftIsSwept() throws IOException {
        for (String name : List.of("checkpoint.zip", "report.html", "loss.png")) {
            write("run/." + name + "." + new UUID(1, 2) + ".part", "");
        }
        write("run/zipfstmp123.tmp", "");
        write("run/.report.html.mine.part", "");
        run(TRAIN);

        assertThat(files())
                .containsExactlyInAnyOrder(
                        ".report.html.mine.part",
                        "checkpoint.zip",
                        "model.zip",
                        "report.html",
                        "loss.png",
                        "predicted.png",
                        "curves.csv",
                        "summary.json");
    }
}
