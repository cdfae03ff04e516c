package org.cubic4j.internal.training;

import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.cubic4j.internal.dl4j.ModelZips;
import org.cubic4j.internal.io.AtomicFile;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.util.ModelSerializer;
import org.nd4j.linalg.learning.config.IUpdater;

/** Turns a model zip that needs cubic4j into one that does not. */
public final class Exporter {
    private Exporter() {}

    /** Copies every entry but the optimizer's state, with the given updater in the configuration. */
    public static void export(Path in, Path out, IUpdater updater) throws IOException {
        String configuration = plainConfiguration(in, updater);
        AtomicFile.write(out.toAbsolutePath(), temporary -> {
            try (ZipFile source = new ZipFile(in.toFile());
                    ZipOutputStream target =
                            new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(temporary)))) {
                for (ZipEntry entry : Collections.list(source.entries())) {
                    if (entry.getName().equals(ModelSerializer.UPDATER_BIN)) {
                        continue;
                    }
                    target.putNextEntry(new ZipEntry(entry.getName()));
                    // DL4J reads the configuration in the platform's charset.
                    try (InputStream bytes = entry.getName().equals(ModelSerializer.CONFIGURATION_JSON)
                            ? new ByteArrayInputStream(configuration.getBytes(Charset.defaultCharset()))
                            : source.getInputStream(entry)) {
                        bytes.transferTo(target);
                    }
                }
            }
        });
    }

    private static String plainConfiguration(Path in, IUpdater updater) throws IOException {
        if (!Files.isRegularFile(in)) {
            throw new NoSuchFileException(in.toString());
        }
        Model model;
        try {
            model = ModelZips.restore(in, false);
        } catch (IOException | RuntimeException e) {
            throw new IOException(in + " is not a DL4J model zip, or is damaged: " + e.getMessage(), e);
        }
        Attachment.release(model, updater);
        return ModelAdapter.of(model).toJson();
    }
}
