package org.cubic4j.internal.app.data;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.Locale;

/**
 * A file of a public data set. Its size and SHA-256 are those of the unpacked content, since copies are packed in
 * different ways.
 */
record PublishedFile(String name, long bytes, String sha256) {
    /** Tells whether a file name is this one's, packed or not, also as Windows archivers spell it. */
    boolean goesBy(String fileName) {
        String plain = fileName.toLowerCase(Locale.ROOT).replace(".idx", "-idx");
        return plain.equals(name) || plain.equals(name + ".gz");
    }

    /** Throws an exception that says how the file differs from the published one, if it does. */
    void verify(Path file) throws IOException {
        MessageDigest digest = newDigest();
        long seen = 0;
        try (InputStream raw = Files.newInputStream(file);
                InputStream in = Gzip.unpackIfNeeded(raw)) {
            byte[] buffer = new byte[1 << 16];
            for (int read = in.read(buffer); read >= 0 && seen <= bytes; read = in.read(buffer)) {
                digest.update(buffer, 0, read);
                seen += read;
            }
        } catch (EOFException e) {
            throw new IOException("it is truncated", e);
        }
        if (seen < bytes) {
            throw new IOException(
                    "it is truncated, or is not " + name + " (" + seen + " bytes unpacked, not " + bytes + ")");
        }
        if (!HexFormat.of().formatHex(digest.digest()).equals(sha256)) {
            throw new IOException("it is not the published " + name + " (its SHA-256 differs)");
        }
    }

    private static MessageDigest newDigest() {
        try {
            return MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("Every JVM has SHA-256", e);
        }
    }
}
