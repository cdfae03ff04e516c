package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.awt.Graphics2D;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.cubic4j.ChildJvm;
import org.cubic4j.Leaks;
import org.cubic4j.Nets;
import org.cubic4j.internal.app.job.Checkpoint;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

class TrainTest extends CommandFixture {
    @BeforeEach
    void writeHouses() throws IOException {
        write("houses.csv", houses(300));
    }

    @Test
    void aRegressionPredictsInTheLabelsUnitsFromColumnsInAnyOrder() throws IOException {
        run("train ~houses.csv --label PRICE --epochs 30 --out ~run");
        assertThat(printed).contains("Task: regression of 'price'", "300 rows, 60 of them held out; 3 features");
        assertThat(List.of("rows", "features"))
                .map(field -> summary(field, "run"))
                .containsExactly(300.0, 3.0);
        assertThat(summary("train_loss", "run")).isLessThan(1e-3);
        assertThat(model("run").getLayerWiseConfigurations().toJson()).doesNotContainIgnoringCase("cubic");
        write("new.csv", "note;Side;size\na;North;2,5\nb;south;8\nc;west;NA\n");
        run("predict ~run/model.zip ~new.csv --out ~run");
        assertThat(printed).contains("or as no category: 1", "not seen in training, taken as no category: 1");
        assertThat(read("run/predictions.csv")
                        .lines()
                        .skip(1)
                        .limit(2)
                        .mapToDouble(line -> Double.parseDouble(line.split(",")[1]))
                        .toArray())
                .containsExactly(new double[] {1325, 1400}, within(10.0));
        write("short.csv", "size\n1\n");
        assertRefused("predict ~run/model.zip ~short.csv --out ~run", "no column named 'side'");
        assertThat(read("run/predictions.csv")).hasLineCount(4);
    }

    private double summary(String field, String folder) {
        try {
            return summary(folder).get(field).asDouble();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Test
    void usersTextStaysTextInTheReportAndInCsv() throws IOException {
        write(
                "odd.csv",
                houses(100)
                        .replace("side", "<script>x</script>")
                        .replace("north", "=1+2")
                        .replace("south", "\"a, \"\"b\"\"\""));
        run("train ~odd.csv --label <script>x</script> --epochs 20 --out ~run");
        assertThat(read("run/report.html")).doesNotContain("<script>").contains("&lt;script&gt;");
        assertThat(summary("validation_accuracy", "run")).isGreaterThan(0.9);
        run("predict ~run/model.zip ~odd.csv --out ~run");
        assertThat(read("run/predictions.csv"))
                .contains(",'=1+2,", ",\"a, \"\"b\"\"\",")
                .doesNotContain(",=");
    }

    @Test
    void noiseStopsItEarlyAtItsBestEpoch() throws IOException {
        write(
                "noise.csv",
                "a,b\n"
                        + new Random(1)
                                .doubles(200)
                                .mapToObj(value -> value + "," + Math.sin(1e6 * value) + "\n")
                                .collect(Collectors.joining()));
        run("train ~noise.csv --label b --patience 3 --out ~run");
        assertThat(summary("epochs", "run")).isEqualTo(summary("best_epoch", "run") + 3);
    }

    @ParameterizedTest
    @ValueSource(strings = {"cubic-paper", "adam", "sgd", "s-ada-ncg", "arc", "subsampled-arc", "natasha-2"})
    void anyMethodTrainsAndResumesAtAnEpochsEnd(String method) throws IOException {
        String line = "train ~houses.csv --label price --layers 4 --method " + method;
        run(line + " --epochs 2 --out ~whole");
        run(line + " --epochs 1 --out ~parts");
        run("train ~houses.csv --resume --epochs 2 --out ~parts");
        assertThat(summary("best_epoch", "whole")).isPositive();
        assertThat(read("parts/curves.csv"))
                .endsWith(read("whole/curves.csv").replaceFirst("(?s).*(,[^,]*,[^,]*)$", "$1"));
        assertThat(Nets.weights(model("parts"))).containsExactly(Nets.weights(model("whole")));
    }

    @ParameterizedTest
    @CsvSource({"true, ''", "false, ''", "true, --spark local[2]"})
    void aKilledProcessResumesToTheWeightsOfAnUnbrokenRun(boolean forcibly, String flags)
            throws IOException, InterruptedException {
        write("many.csv", houses(6000));
        String line = ("train ~many.csv --label price --layers 8 --patience 0 --checkpoint-seconds 0 " + flags).strip();
        ProcessBuilder builder = ChildJvm.of(Main.class, "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED");
        builder.command().addAll(List.of(words(line + " --epochs 100000 --out ~parts")));
        Process process = builder.redirectOutput(home.resolve("log").toFile()).start();
        Path checkpoint = home.resolve("parts").resolve(Checkpoint.FILE);
        try {
            while (process.isAlive()
                    && !(Files.exists(checkpoint)
                            && Checkpoint.read(checkpoint).work().step() > 0)) {
                Thread.sleep(5);
            }
        } finally {
            (forcibly ? (Runnable) process::destroyForcibly : (Runnable) process::destroy).run();
        }
        assertThat(process.waitFor()).isNotZero();
        // How far it got depends on the clock, so both runs end just past that.
        String shortened =
                line + " --epochs " + (Checkpoint.read(checkpoint).curve().size() + 1);
        run(shortened + " --out ~whole");

        run(shortened + " --resume --out ~parts");
        assertThat(printed).contains("Resuming after epoch");
        assertThat(home.resolve("parts")).isDirectoryNotContaining("glob:**.part");
        assertThat(Nets.weights(model("parts"))).containsExactly(Nets.weights(model("whole")));
        // Those are the best epoch's weights, which may be from before the kill.
        assertThat(lastWeights("parts")).containsExactly(lastWeights("whole"));
    }

    private double[] lastWeights(String folder) throws IOException {
        return Nets.weights(ModelSerializer.restoreMultiLayerNetwork(
                home.resolve(folder).resolve(Checkpoint.FILE).toFile(), false));
    }

    @ParameterizedTest
    @CsvSource({"cubic, 10, 0.01", "cubic-paper, 1, 0.5", "arc, 1, 0.1"})
    void sparkTrainsAModelThatLoadsWithoutIt(String method, int epochs, double loss) throws IOException {
        run("train ~houses.csv --label price --layers 3 --spark local[2] --method " + method + " --epochs " + epochs
                + " --out ~run");

        assertThat(summary("validation_loss", "run")).isLessThan(loss);
        assertThat(model("run").getLayerWiseConfigurations().toJson()).doesNotContainIgnoringCase("cubic");
    }

    @Test
    void aRunIsNeverOverwrittenOrResumedWithOtherSettingsOrData() throws IOException {
        run("train ~houses.csv --label price --layers 4 --epochs 1 --out ~run");
        byte[] model = Files.readAllBytes(home.resolve("run/model.zip"));
        assertRefused("train ~houses.csv --label price --out ~run", "already holds a run", "--resume");
        assertRefused("inspect ~run/model.zip ~houses.csv --out ~run", "already holds a run");
        assertRefused("train ~houses.csv --layers 5 --resume --out ~run", "began with --layers 4");
        write("more.csv", houses(301));
        assertRefused("train ~more.csv --resume --out ~run", "not what the run");
        assertThat(home.resolve("run/model.zip")).hasBinaryContent(model);
        run("train ~more.csv --model ~run/model.zip --epochs 1 --overwrite --out ~run");
        assertThat(summary("rows", "run")).isEqualTo(301);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "--lable price | --label",
                "--label cost | no column named 'cost'",
                "--label price --method adma | must be one of",
                "--label price --step 0.1 | cubic takes no --step",
                "--label side --task regression | is not a finite number",
                "--task regression | needs labels",
                "--label price --method adam --step 0 | above 0",
                "--layers 0 | at least 1",
                "--label price --spark local --method adam | adam does not run on Spark",
                "--label price --spark nowhere | Cannot start Spark",
                "--partitions 2 | goes with --spark",
                "--backend cuda --kernels portable | runs on the CPU in this build",
                "--layers 99999,99999 | past the limit",
                "--model ~houses.csv | is not a DL4J model",
                "--model models/classifier.json | does not take the data's 4 features"
            })
    void badArgumentsAreNamed(String flags, String message) {
        assertRefused("train ~houses.csv --out ~run " + flags, message);
    }

    @Test
    void aTableWithoutALabelTrainsAnAutoencoder() throws IOException {
        write(
                "line.csv",
                "a,b\n"
                        + IntStream.range(0, 60)
                                .mapToObj(i -> i + "," + (7 - 2 * i) + "\n")
                                .collect(Collectors.joining()));
        run("train ~line.csv --epochs 30 --out ~run");
        assertThat(printed).contains("Task: autoencoder");
        assertThat(summary("validation_loss", "run")).isLessThan(0.01);
    }

    @Test
    void aConfigurationReadsTheSameWithItsKeysReversedAndItsSeedRewritten() throws IOException {
        String json = Nets.regression()
                .getLayerWiseConfigurations()
                .toJson()
                .replace("\"nin\" : 4", "\"nin\" : 3")
                .replace("\"nout\" : 3", "\"nout\" : 1");
        write("plain.json", json);
        write(
                "edited.json",
                reversed(new ObjectMapper().readTree(json.replace("\"seed\" : 11", "\"seed\" : 11.0")))
                        .toString());
        for (String name : List.of("plain", "edited")) {
            run("train ~houses.csv --label price --epochs 1 --model ~" + name + ".json --out ~" + name);
        }
        assertThat(Nets.weights(model("edited"))).containsExactly(Nets.weights(model("plain")));
    }

    private static JsonNode reversed(JsonNode node) {
        node.forEach(TrainTest::reversed);
        if (node instanceof ObjectNode object) {
            Deque<String> names = new ArrayDeque<>();
            object.fieldNames().forEachRemaining(names::push);
            names.forEach(name -> object.set(name, object.remove(name)));
        }
        return node;
    }

    @Test
    void aDivergingMethodEndsWithAdviceAndTheBestWeights() throws IOException {
        assertThat(status("train ~houses.csv --label price --method sgd --step 1000 --out ~run"))
                .isEqualTo(1);
        assertThat(printed).contains("Lower --step");
        assertThat(model("run").params().norm2Number().doubleValue()).isFinite();
    }

    @Test
    void imagesTrainAConvolutionalGraphFromJson() throws IOException {
        for (int i = 0; i < 40; i++) {
            BufferedImage image = new BufferedImage(
                    6 * (1 + i % 3),
                    6 * (1 + i % 3),
                    i % 4 == 0 ? BufferedImage.TYPE_BYTE_GRAY : BufferedImage.TYPE_INT_RGB);
            Graphics2D pen = image.createGraphics();
            pen.fillRect(0, 0, image.getWidth() / (1 + i % 2), image.getHeight() / (2 - i % 2));
            ImageIO.write(
                    image,
                    "png",
                    Files.createDirectories(home.resolve(i % 2 == 0 ? "images/wide" : "images/tall"))
                            .resolve(i + ".PNG")
                            .toFile());
        }
        write("images/wide/._0.PNG", "left by a Mac");
        write(
                "graph.json",
                Nets.base()
                        .graphBuilder()
                        .addInputs("in")
                        .setInputTypes(InputType.convolutional(6, 6, 1))
                        .addLayer(
                                "conv",
                                new ConvolutionLayer.Builder(3, 3)
                                        .nOut(2)
                                        .activation(Activation.TANH)
                                        .build(),
                                "in")
                        .addLayer(
                                "out",
                                new OutputLayer.Builder()
                                        .nOut(2)
                                        .activation(Activation.SOFTMAX)
                                        .build(),
                                "conv")
                        .setOutputs("out")
                        .build()
                        .toJson());
        run("train ~images --model ~graph.json --image-size 6x6 --epochs 10 --out ~run");
        assertThat(printed).contains("6 x 6 grey", "100.0% of the validation rows");
        run("predict ~run/model.zip ~images/tall --out ~run");
        assertThat(read("run/predictions.csv").lines().skip(1))
                .hasSize(20)
                .allMatch(line -> line.matches("\\d+\\.PNG,tall,.*"));
        write("images/tall/cut.png", "not an image");
        assertRefused("train ~images --out ~other", "cut.png");
    }

    @Test
    void formatTwoOfTheCheckpointResumes() throws IOException {
        Files.createDirectories(home.resolve("old"));
        try (InputStream zip = TrainTest.class.getResourceAsStream("checkpoint-format-2.zip")) {
            Files.copy(zip, home.resolve("old/checkpoint.zip"));
        }
        run("train ~houses.csv --resume --epochs 2 --out ~old");
        run("train ~houses.csv --label price --layers 4 --epochs 2 --out ~new");
        assertThat(Nets.relativeError(model("old").params(), model("new").params()))
                .isLessThan(0.1);
    }

    @Test
    void formatOneOfTheModelAndTheCheckpointStillOpens() throws IOException {
        Files.createDirectories(home.resolve("old"));
        try (InputStream zip = TrainTest.class.getResourceAsStream("checkpoint-format-1.zip")) {
            Files.copy(zip, home.resolve("old/checkpoint.zip"));
        }
        run("predict ~old/checkpoint.zip ~houses.csv --out ~old");
        run("train ~houses.csv --resume --epochs 2 --out ~old");
        run("train ~houses.csv --label price --layers 4 --epochs 2 --out ~new");
        // The first of its epochs was another release's. The labels have a variance of 1.
        assertThat(summary("validation_loss", "old")).isLessThan(summary("validation_loss", "new") + 0.01);
        assertThat(Leaks.stateLength(home.resolve("old/checkpoint.zip")))
                .isEqualTo(Leaks.stateLength(home.resolve("new/checkpoint.zip")));
        try (FileSystem zip = FileSystems.newFileSystem(home.resolve("old/model.zip"))) {
            Path encoding = zip.getPath("cubic4j-encoding.json");
            Files.writeString(encoding, Files.readString(encoding).replace("\"format\" : 1", "\"format\" : 2"));
        }
        assertRefused("predict ~old/model.zip ~houses.csv --out ~old", "Upgrade cubic4j");
    }
}
