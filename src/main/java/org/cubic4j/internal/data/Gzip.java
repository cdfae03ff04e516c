package org.cubic4j.internal.data;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPInputStream;

/** Unpacks gzip by its content, since browsers and archivers leave names and content at odds. */
public final class Gzip {
    private static final int BUFFER_BYTES = 1 << 16;

    private Gzip() {}

    /** Refuses a gzip that unpacks too far. Unpacking alone is quick, where parsing as much would take minutes. */
    public static void requireWithinLimit(Path file) {
        try (BufferedInputStream in = new BufferedInputStream(Files.newInputStream(file), BUFFER_BYTES)) {
            if (isPacked(in)) {
                try (InputStream unpacked = new GZIPInputStream(in, BUFFER_BYTES)) {
                    long left = UnpackLimit.bytes(Files.size(file));
                    byte[] buffer = new byte[BUFFER_BYTES];
                    for (int read = unpacked.read(buffer); read >= 0; read = unpacked.read(buffer)) {
                        left -= read;
                        if (left < 0) {
                            throw UnpackLimit.refusal(file, "unpack it first");
                        }
                    }
                }
            }
        } catch (IOException e) {
            throw IdxFile.failure(file.toString(), e);
        }
    }

    private static boolean isPacked(BufferedInputStream in) throws IOException {
        in.mark(2);
        boolean packed = (in.read() | in.read() << 8) == GZIPInputStream.GZIP_MAGIC;
        in.reset();
        return packed;
    }

    static InputStream unpackIfNeeded(InputStream raw) throws IOException {
        BufferedInputStream in = new BufferedInputStream(raw, BUFFER_BYTES);
        return isPacked(in) ? new BufferedInputStream(new GZIPInputStream(in, BUFFER_BYTES), BUFFER_BYTES) : in;
    }
}
