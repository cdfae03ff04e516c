package org.cubic4j.internal.app.data;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.io.FileUtils;
import org.cubic4j.internal.io.AtomicFile;

/**
 * Fetches published files from the first mirror that delivers them intact.
 *
 * @param silence how long a mirror may take to connect, or to send its next bytes
 */
record Downloader(List<URI> mirrors, Duration silence) {
    /** Returns the gzipped file in {@code folder}, where it appears whole and verified or not at all. */
    Path fetch(PublishedFile file, Path folder) throws IOException {
        Files.createDirectories(folder);
        Path target = folder.resolve(file.name() + ".gz");
        int millis = (int) silence.toMillis();
        List<String> failures = new ArrayList<>();
        for (URI mirror : mirrors) {
            URI source = mirror.resolve(file.name() + ".gz");
            try {
                AtomicFile.write(target, temporary -> {
                    FileUtils.copyURLToFile(source.toURL(), temporary.toFile(), millis, millis);
                    file.verify(temporary);
                });
                return target;
            } catch (IOException e) {
                failures.add(source + ": " + (e.getClass() == IOException.class ? e.getMessage() : e.toString()));
            }
        }
        throw new IOException(String.join("; ", failures));
    }
}
