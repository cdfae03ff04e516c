package org.cubic4j.internal.experiment.job;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.cubic4j.internal.data.BadInputException;
import org.cubic4j.internal.data.TextFile;
import org.cubic4j.internal.data.input.Encoding;
import org.cubic4j.internal.experiment.DenseNets;
import org.cubic4j.internal.io.AtomicFile;
import org.cubic4j.internal.training.ModelZips;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.util.ModelSerializer;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/**
 * A network with what it needs to read a user's rows.
 *
 * @param encoding absent for a model that was made elsewhere
 * @param trained whether its weights came from a file
 */
public record SavedModel(
        Model model, Optional<Encoding> encoding, Optional<DataNormalization> normaliser, boolean trained) {
    private static final String ENCODING = "cubic4j-encoding.json";

    private static final long LARGEST_JSON = 1 << 26;

    /** Reads a model zip, or a DL4J configuration in JSON, whose weights it draws from the seed. */
    public static SavedModel read(Path file, long seed, boolean withUpdater) {
        if (!Files.isRegularFile(file)) {
            throw new BadInputException("The model " + file + " is not a file");
        }
        try (InputStream in = Files.newInputStream(file)) {
            return Arrays.equals(in.readNBytes(2), new byte[] {'P', 'K'})
                    ? fromZip(file, withUpdater)
                    : fromJson(file, seed);
        } catch (BadInputException e) {
            throw e;
        } catch (IOException | RuntimeException e) {
            throw new BadInputException(
                    file + " is not a DL4J model zip or configuration, or is damaged: " + reason(e), e);
        }
    }

    /** The first line of the deepest cause's message; DL4J wraps its errors several times. */
    static String reason(Throwable failure) {
        Throwable cause = failure.getCause();
        return cause == null
                ? String.valueOf(failure.getMessage()).lines().findFirst().orElse("")
                : reason(cause);
    }

    private static SavedModel fromZip(Path file, boolean withUpdater) throws IOException {
        Optional<byte[]> json = ModelZips.entry(file, ENCODING);
        Optional<Encoding> encoding = json.isPresent()
                ? Optional.of(readVersioned(file, json.get(), Encoding.FORMAT, Encoding.class))
                : Optional.empty();
        Object normaliser =
                ModelZips.entry(file, ModelSerializer.NORMALIZER_BIN).isPresent()
                        ? ModelSerializer.restoreNormalizerFromFile(file.toFile())
                        : null;
        if (normaliser != null && !(normaliser instanceof DataNormalization plain && !plain.isFitLabel())) {
            throw new BadInputException("The normaliser in " + file
                    + " scales labels or several arrays, which the command line does not support. Use the library.");
        }
        return new SavedModel(
                ModelZips.restore(file, withUpdater),
                encoding,
                Optional.ofNullable((DataNormalization) normaliser),
                true);
    }

    static <T> T readVersioned(Path file, byte[] json, int newest, Class<T> type) throws IOException {
        int format = new ObjectMapper().readTree(json).path("format").asInt();
        if (format > newest) {
            throw new BadInputException(
                    file + " has format " + format + ", but this release reads up to " + newest + ". Upgrade cubic4j.");
        }
        return new ObjectMapper().readValue(json, type);
    }

    private static SavedModel fromJson(Path file, long seed) throws IOException {
        StringBuilder text = new StringBuilder();
        try (TextFile lines = new TextFile(file)) {
            for (String line = lines.next(); line != null && text.length() < LARGEST_JSON; line = lines.next()) {
                text.append(line).append('\n');
            }
        }
        JsonNode tree = new ObjectMapper().readTree(text.toString());
        if (!tree.isObject()) {
            throw new IOException("it holds no JSON object");
        }
        // Every layer carries the seed.
        tree.findParents("seed").forEach(owner -> ((ObjectNode) owner).put("seed", DenseNets.seedOfWeights(seed)));
        // DL4J reads keys only in the order in which it writes them.
        Model model = ModelZips.fromJson(sorted(tree).toString());
        return new SavedModel(model, Optional.empty(), Optional.empty(), false);
    }

    private static JsonNode sorted(JsonNode node) {
        node.forEach(SavedModel::sorted);
        if (node instanceof ObjectNode object) {
            Set<String> names = new TreeSet<>();
            object.fieldNames().forEachRemaining(names::add);
            names.forEach(name -> object.set(name, object.remove(name)));
        }
        return node;
    }

    /** Replaces a file atomically with DL4J's zip, the encoding and some further entries. */
    void write(Path file, boolean withUpdater, Map<String, byte[]> entries) {
        try {
            AtomicFile.write(file, temporary -> {
                ByteArrayOutputStream plain = new ByteArrayOutputStream();
                ModelSerializer.writeModel(model, plain, withUpdater, normaliser.orElse(null));
                Files.write(temporary, plain.toByteArray());
                try (FileSystem zip = FileSystems.newFileSystem(temporary)) {
                    Files.write(
                            zip.getPath(ENCODING),
                            new ObjectMapper()
                                    .writerWithDefaultPrettyPrinter()
                                    .writeValueAsBytes(encoding.orElseThrow()));
                    for (Map.Entry<String, byte[]> entry : entries.entrySet()) {
                        Files.write(zip.getPath(entry.getKey()), entry.getValue());
                    }
                }
            });
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot write " + file + " (" + e + ")", e);
        }
    }

    SavedModel with(Model other) {
        return new SavedModel(other, encoding, normaliser, trained);
    }
}
