package org.cubic4j.internal.app.data;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.compressors.CompressorException;
import org.apache.commons.compress.compressors.CompressorStreamFactory;
import org.apache.commons.io.IOUtils;

/** Unpacks gzip by its content, since browsers and archivers leave names and content at odds. */
public final class Gzip {
    private static final int BUFFER_BYTES = 1 << 16;

    private Gzip() {}

    /** Refuses a gzip that unpacks too far. Unpacking alone is quick, where parsing as much would take minutes. */
    public static void requireWithinLimit(Path file) {
        try (InputStream raw = Files.newInputStream(file);
                InputStream in = unpackIfNeeded(raw)) {
            long limit = UnpackLimit.bytes(Files.size(file));
            if (in instanceof GZIPInputStream && IOUtils.skip(in, limit + 1) > limit) {
                throw UnpackLimit.refusal(file, "unpack it first");
            }
        } catch (IOException e) {
            throw IdxFile.failure(file.toString(), e);
        }
    }

    static InputStream unpackIfNeeded(InputStream raw) throws IOException {
        InputStream in = new BufferedInputStream(raw, BUFFER_BYTES);
        try {
            // Gzip alone, since the library takes a table whose header begins "x^2" for a zlib stream.
            return CompressorStreamFactory.detect(in).equals(CompressorStreamFactory.GZIP)
                    ? new GZIPInputStream(in, BUFFER_BYTES)
                    : in;
        } catch (CompressorException notPacked) {
            return in;
        }
    }
}
