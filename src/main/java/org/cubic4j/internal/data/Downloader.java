package org.cubic4j.internal.data;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.cubic4j.internal.io.AtomicFile;

/**
 * Fetches published files from the first mirror that delivers them intact.
 *
 * @param silence how long a mirror may take to connect, or to send its next bytes
 * @param deadline how long one file may take from one mirror
 */
record Downloader(List<URI> mirrors, Duration silence, Duration deadline) {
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
        long start = System.nanoTime();
        try (InputStream in = connection.getInputStream();
                OutputStream out = Files.newOutputStream(target)) {
            byte[] buffer = new byte[1 << 16];
            long total = 0;
            for (int read = in.read(buffer); read >= 0; read = in.read(buffer)) {
                total += read;
                if (total > maxBytes) {
                    throw new IOException("it is larger than the published file");
                }
                if (System.nanoTime() - start > deadline.toNanos()) {
                    throw new IOException("the mirror is too slow");
                }
                out.write(buffer, 0, read);
            }
        }
    }
}
