package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.nd4j.shade.jackson.databind.JsonNode;

/** train and predict tell a table's owner whether the model is any good. */
class QualityTest extends CommandFixture {
    private final Random random = new Random(1);

    private void table(String header, int rows, IntFunction<String> row) throws IOException {
        write(
                "data.csv",
                IntStream.range(0, rows).mapToObj(row).collect(Collectors.joining("\n", header + "\n", "\n")));
    }

    private double figure(String path) throws IOException {
        JsonNode node = summary("run").at("/quality/" + path);
        assertThat(node.isNumber()).as(path).isTrue();
        return node.asDouble();
    }

    @Test
    void aNetworkThatHasLearntNothingIsSaidToLoseToBothRivals() throws IOException {
        write("houses.csv", houses(300));
        run("train ~houses.csv --label price --layers 2 --method sgd --step 1e-9 --epochs 1 --seed 2 --out ~run");

        assertThat(printed).contains("no better than a linear model", "no better than always guessing the mean");
        assertThat(figure("linear/r2")).isGreaterThan(0.999);
        assertThat(figure("guess/r2")).isBetween(-0.2, 0.0);
        // The deviation of 50 times a uniform size, with 200 for every other house.
        assertThat(figure("guess/rmse")).isCloseTo(175, within(25.0));
        assertThat(read("run/report.html")).contains("predicted.png", "A linear model");
    }

    @Test
    void aNetworkBeatsTheLinearModelWhereNoLineWillDo() throws IOException {
        table("a,b,y", 400, i -> {
            double a = random.nextGaussian();
            double b = random.nextGaussian();
            return a + "," + b + "," + (a * b > 0 ? "same" : "other");
        });
        run("train ~data.csv --label y --layers 16 --method adam --step 0.05 --epochs 15 --out ~run");

        assertThat(printed).doesNotContain("no better", "Warning");
        assertThat(figure("network/auc")).isGreaterThan(0.95);
        assertThat(figure("linear/accuracy")).isLessThan(0.7);
    }

    @Test
    void theRowsHeldOutKeepTheClassesSharesAndAColumnThatGivesTheLabelIsNamed() throws IOException {
        table(
                "noise,alive,score,y",
                200,
                i -> random.nextGaussian()
                        + (i < 40 ? ",yes," : ",no,")
                        + (random.nextDouble() + (i < 40 ? 1 : 0))
                        + (i < 40 ? ",1" : ",0"));
        run("train ~data.csv --label y --layers 2 --method sgd --epochs 1 --out ~run");

        assertThat(printed)
                .contains("the column 'alive' alone", "the column 'score' alone")
                .doesNotContain("'noise'");
        assertThat(figure("confusion/1/0") + figure("confusion/1/1")).isEqualTo(8);
        assertThat(figure("guess/accuracy")).isEqualTo(0.8);
        assertThat(figure("guess/auc")).isEqualTo(0.5);
        assertThat(figure("guess/log_loss")).isCloseTo(-0.8 * Math.log(0.8) - 0.2 * Math.log(0.2), within(1e-9));
        assertThat(figure("linear/accuracy")).isEqualTo(1);
    }

    @Test
    void predictScoresTheRowsThatHaveALabel() throws IOException {
        table("x,y", 40, i -> i % 2 + (i % 2 == 0 ? ",a" : ",b"));
        run("train ~data.csv --label y --layers 4 --method sgd --step 1 --epochs 20 --out ~run");
        write("new.csv", "x,y\n0,a\n1,b\n1,\n1,b\n1,a\n0,c\n");
        run("predict ~run/model.zip ~new.csv --out ~run");

        List<String> lines =
                printed.lines().map(line -> line.replaceAll(" +", " ")).toList();
        assertThat(lines)
                .contains("On the 4 rows with a label Accuracy Log loss AUC", "a 1 1", "b 0 2")
                .anyMatch(line -> line.matches("The network 75.0% \\S+ 0.750"))
                .anyMatch(line -> line.endsWith("left out of the figures: 1"));
        write("new.csv", "x\n0\n");
        run("predict ~run/model.zip ~new.csv --out ~run");
        assertThat(printed).doesNotContain("Accuracy");
    }

    @Test
    void aModelKeepsTheCapOfAColumnWithWildValues() throws IOException {
        write("houses.csv", houses(100) + "999999,north,1500\n");
        run("train ~houses.csv --label price --layers 4 --method sgd --epochs 1 --out ~run");
        assertThat(printed).contains("Wild values are capped, and left out of the scale, in 'size'");
        write("new.csv", "size,side\n500,north\n999999,north\n");
        run("predict ~run/model.zip ~new.csv --out ~run");
        assertThat(read("run/predictions.csv")).matches("row,prediction\n1,(.+)\n2,\\1\n");
    }

    @Test
    void aCheckpointOfFormat1KeepsItsUnstratifiedSplit() throws IOException {
        table("x,y", 200, i -> random.nextGaussian() + "," + i % 5);
        run("train ~data.csv --label y --layers 2 --method sgd --epochs 1 --out ~run");
        try (FileSystem zip = FileSystems.newFileSystem(home.resolve("run/checkpoint.zip"))) {
            Path state = zip.getPath("cubic4j-run.json");
            Files.writeString(
                    state,
                    Files.readString(state)
                            .replace("\"format\":2", "\"format\":1")
                            .replace(",\"stratified\":true", ""));
        }
        assertThat(figure("guess/accuracy")).isEqualTo(0.2);
        for (int epochs : new int[] {2, 3}) {
            run("train ~data.csv --resume --epochs " + epochs + " --out ~run");
            // The class that is commonest in training is the rarest of those held out.
            assertThat(figure("guess/accuracy")).isLessThan(0.2);
        }
    }
}
