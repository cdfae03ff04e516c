package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** Runs commands in a temporary home, so that no test depends on the machine. */
abstract class CommandFixture {
    @TempDir
    Path home;

    String printed = "";
    boolean interrupted;

    /** A word that begins with ~ is a path in the home. */
    String[] words(String line) {
        return Arrays.stream(line.split(" "))
                .map(word ->
                        word.startsWith("~") ? home.resolve(word.substring(1)).toString() : word)
                .toArray(String[]::new);
    }

    int status(String line) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        PrintStream stream = new PrintStream(bytes, true, StandardCharsets.UTF_8);
        int status = Main.run(
                new Terminal(stream, stream, false, Map.of("HOME", home.toString()), () -> interrupted, () -> {}),
                words(line));
        printed = bytes.toString(StandardCharsets.UTF_8);
        return status;
    }

    void run(String line) {
        assertThat(status(line)).as(printed).isZero();
    }

    void assertRefused(String line, String... fragments) {
        assertThat(status(line)).as(printed).isEqualTo(2);
        assertThat(printed).contains(fragments);
    }

    Path write(String name, String text) throws IOException {
        return Files.writeString(home.resolve(name), text);
    }

    String read(String name) throws IOException {
        return Files.readString(home.resolve(name));
    }

    JsonNode summary(String folder) throws IOException {
        return new ObjectMapper().readTree(read(folder + "/summary.json"));
    }

    MultiLayerNetwork model(String folder) throws IOException {
        return ModelSerializer.restoreMultiLayerNetwork(
                home.resolve(folder).resolve("model.zip").toFile());
    }

    /** The price is 1000 + 50 size, and 200 more in the north. */
    static String houses(int rows) {
        Random random = new Random(1);
        StringBuilder text = new StringBuilder("size,side,price\n");
        for (int i = 0; i < rows; i++) {
            double size = random.nextInt(1000) / 100.0;
            boolean north = random.nextBoolean();
            text.append(size + (north ? ",north," : ",south,") + (1000 + 50 * size + (north ? 200 : 0)) + "\n");
        }
        return text.toString();
    }
}
