package org.cubic4j.internal.app.job;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.zip.ZipFile;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.EncodedFile;
import org.cubic4j.internal.app.data.TextFile;
import org.cubic4j.internal.app.data.input.Encoding;
import org.cubic4j.internal.app.job.load.CheckedConfiguration;
import org.cubic4j.internal.app.job.load.ModelArchive;
import org.cubic4j.internal.app.reproduce.DenseNets;
import org.cubic4j.internal.io.AtomicFile;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.util.ModelSerializer;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.serializer.NormalizerSerializer;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/**
 * A network with what it needs to read a user's rows.
 *
 * @param encoding absent for a model that was made elsewhere
 * @param trained whether its weights came from a file
 */
public record SavedModel(
        Model model, Optional<Encoding> encoding, Optional<DataNormalization> normaliser, boolean trained) {
    private static final String ENCODING = "cubic4j-encoding.json";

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
        try (ModelArchive zip = new ModelArchive(file)) {
            Optional<byte[]> json = zip.bytes(ENCODING);
            Optional<Encoding> encoding = json.isPresent()
                    ? Optional.of(readVersioned(file, json.get(), Encoding.FORMAT, Encoding.class))
                    : Optional.empty();
            if (encoding.filter(found -> !found.isWithinLimits()).isPresent()) {
                throw new IOException("its encoding is past the limit of 1 to " + Encoding.MOST_FEATURES + " features");
            }
            Optional<DataNormalization> normaliser = zip.normaliser();
            return new SavedModel(zip.network(withUpdater), encoding, normaliser, true);
        }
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
        try (TextFile lines = EncodedFile.detect(file).open()) {
            for (String line = lines.next(); line != null; line = lines.next()) {
                if (text.append(line).append('\n').length() > CheckedConfiguration.LARGEST) {
                    throw new IOException("it is past the limit of " + (CheckedConfiguration.LARGEST >> 20) + " MiB");
                }
            }
        }
        Model model = new CheckedConfiguration(file, text.toString()).create(DenseNets.seedOfWeights(seed));
        return new SavedModel(model, Optional.empty(), Optional.empty(), false);
    }

    /** Tells whether the command line wrote a zip. */
    public static boolean hasEncoding(Path file) throws IOException {
        try (ZipFile zip = new ZipFile(file.toFile())) {
            return zip.getEntry(ENCODING) != null;
        }
    }

    /** Deletes what Java's zip file system leaves in a folder when it is killed during {@link #write}. */
    public static void sweep(Path folder) throws IOException {
        try (DirectoryStream<Path> left = Files.newDirectoryStream(folder, "zipfstmp*.tmp")) {
            for (Path temporary : left) {
                Files.deleteIfExists(temporary);
            }
        }
    }

    /**
     * Replaces a file atomically with DL4J's zip, the encoding and some further entries.
     *
     * @param whenReady runs once the zip is complete, just before it takes the file's place
     */
    void write(Path file, boolean withUpdater, Map<String, byte[]> entries, Runnable whenReady) {
        try {
            AtomicFile.write(file, temporary -> {
                ByteArrayOutputStream plain = new ByteArrayOutputStream();
                ModelSerializer.writeModel(model, plain, withUpdater);
                Files.write(temporary, plain.toByteArray());
                try (FileSystem zip = FileSystems.newFileSystem(temporary)) {
                    Files.write(
                            zip.getPath(ENCODING),
                            new ObjectMapper()
                                    .writerWithDefaultPrettyPrinter()
                                    .writeValueAsBytes(encoding.orElseThrow()));
                    // Given the normaliser, DL4J's writer closes its own stream too early, and throws.
                    if (normaliser.isPresent()) {
                        try (OutputStream out = Files.newOutputStream(zip.getPath(ModelSerializer.NORMALIZER_BIN))) {
                            NormalizerSerializer.getDefault().write(normaliser.get(), out);
                        }
                    }
                    for (Map.Entry<String, byte[]> entry : entries.entrySet()) {
                        Files.write(zip.getPath(entry.getKey()), entry.getValue());
                    }
                }
                ModelArchive.keepWithinLimit(temporary);
                whenReady.run();
            });
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot write " + file + " (" + e + ")", e);
        }
    }

    SavedModel with(Model other) {
        return new SavedModel(other, encoding, normaliser, trained);
    }
}
