package org.cubic4j.internal.data;

import java.io.IOException;
import java.net.URI;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.io.FileUtils;
import org.apache.commons.io.input.BoundedInputStream;
import org.cubic4j.internal.io.AtomicFile;

/**
 * Fetches published files from the first mirror that delivers them intact.
 *
 * @param silence how long a mirror may take to connect, or to send its next bytes
 */
record Downloader(List<URI> mirrors, Duration silence) {
    // A gzip file is hardly ever larger than its content.
    private static final int PACKING_SLACK = 1 << 12;

    /** Returns the gzipped file in {@code folder}, where it appears whole and verified or not at all. */
    Path fetch(PublishedFile file, Path folder) throws IOException {
        Files.createDirectories(folder);
        Path target = folder.resolve(file.name() + ".gz");
        List<String> failures = new ArrayList<>();
        for (URI mirror : mirrors) {
            URI source = mirror.resolve(file.name() + ".gz");
            try {
                AtomicFile.write(target, temporary -> {
                    copy(source, temporary, file.bytes() + PACKING_SLACK);
                    file.verify(temporary);
                });
                return target;
            } catch (IOException e) {
                failures.add(source + ": " + (e.getClass() == IOException.class ? e.getMessage() : e.toString()));
            }
        }
        throw new IOException(String.join("; ", failures));
    }

    // URLConnection, because java.net.http has no time-out for a body that stalls.
    private void copy(URI source, Path target, long maxBytes) throws IOException {
        URLConnection connection = source.toURL().openConnection();
        connection.setConnectTimeout((int) silence.toMillis());
        connection.setReadTimeout((int) silence.toMillis());
        FileUtils.copyInputStreamToFile(new BoundedInputStream(connection.getInputStream(), maxBytes), target.toFile());
    }
}
