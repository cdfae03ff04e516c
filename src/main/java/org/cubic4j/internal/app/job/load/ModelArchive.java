package org.cubic4j.internal.app.job.load;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.cubic4j.internal.app.data.UnpackLimit;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.util.ModelSerializer;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;

/** An open model zip. DL4J's own reader unpacks every entry into memory, and runs whatever class one names. */
public final class ModelArchive implements AutoCloseable {
    private static final int LARGEST_ENTRY = 64 << 20;

    private final Path file;
    private final ZipFile zip;

    /** Refuses a zip that would unpack too far. No entry is read beyond the size that it declares. */
    public ModelArchive(Path file) throws IOException {
        if (unpacksTooFar(file)) {
            throw UnpackLimit.refusal(file, "zip it again without compression");
        }
        this.file = file;
        zip = new ZipFile(file.toFile());
    }

    private static boolean unpacksTooFar(Path file) throws IOException {
        try (ZipFile zip = new ZipFile(file.toFile())) {
            return zip.stream()
                            .mapToDouble(entry -> Math.abs((double) entry.getSize()))
                            .sum()
                    > UnpackLimit.bytes(Files.size(file));
        }
    }

    /** Rewrites a temporary zip without compression, if it is so full of zeros that it would not be read back. */
    public static void keepWithinLimit(Path temporary) throws IOException {
        if (unpacksTooFar(temporary)) {
            try (ZipInputStream in = new ZipInputStream(new ByteArrayInputStream(Files.readAllBytes(temporary)));
                    ZipOutputStream out =
                            new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(temporary)))) {
                out.setLevel(Deflater.NO_COMPRESSION);
                for (ZipEntry entry = in.getNextEntry(); entry != null; entry = in.getNextEntry()) {
                    out.putNextEntry(new ZipEntry(entry.getName()));
                    in.transferTo(out);
                }
            }
        }
    }

    private interface Parser<T> {
        T parse(DataInputStream in, long size) throws IOException;
    }

    private <T> Optional<T> read(String name, Parser<T> parser) throws IOException {
        ZipEntry entry = zip.getEntry(name);
        if (entry == null) {
            return Optional.empty();
        }
        try (CheckedInputStream checked = new CheckedInputStream(zip.getInputStream(entry), new CRC32());
                DataInputStream in = new DataInputStream(new BufferedInputStream(checked))) {
            T content = parser.parse(in, entry.getSize());
            if (in.read() >= 0 || checked.getChecksum().getValue() != entry.getCrc()) {
                throw new IOException(name + " does not match its size and checksum");
            }
            return Optional.of(content);
        }
    }

    private Optional<byte[]> bytes(String name, int most) throws IOException {
        return read(name, (in, size) -> {
            if (size > most) {
                throw new IOException(name + " is past the limit of " + (most >> 20) + " MiB");
            }
            return in.readNBytes((int) size);
        });
    }

    public Optional<byte[]> bytes(String name) throws IOException {
        return bytes(name, LARGEST_ENTRY);
    }

    public Optional<INDArray> array(String name) throws IOException {
        return read(name, StoredArrays::read);
    }

    public static IOException missing(String name) {
        return new IOException("it has no " + name);
    }

    public Optional<DataNormalization> normaliser() throws IOException {
        Optional<byte[]> stored = bytes(ModelSerializer.NORMALIZER_BIN);
        return stored.isPresent() ? Optional.of(StoredNormaliser.read(file, stored.get())) : Optional.empty();
    }

    public Model network(boolean withUpdater) throws IOException {
        // DL4J loads this object and then drops it, so one of its own types changes nothing.
        Optional<byte[]> preProcessor = bytes(ModelSerializer.PREPROCESSOR_BIN);
        if (preProcessor.isPresent()) {
            String name = SerializedObjects.className(preProcessor.get());
            if (!KnownTypes.isPreProcessor(name)) {
                throw KnownTypes.refusal(file, name);
            }
        }
        byte[] json = bytes(ModelSerializer.CONFIGURATION_JSON, CheckedConfiguration.LARGEST)
                .orElseThrow(() -> missing(ModelSerializer.CONFIGURATION_JSON));
        return new CheckedConfiguration(file, new String(json, Charset.defaultCharset()))
                .restore(
                        array(ModelSerializer.COEFFICIENTS_BIN)
                                .orElseThrow(() -> missing(ModelSerializer.COEFFICIENTS_BIN)),
                        withUpdater ? array(ModelSerializer.UPDATER_BIN).orElse(null) : null);
    }

    @Override
    public void close() throws IOException {
        zip.close();
    }
}
