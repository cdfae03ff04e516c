package org.cubic4j.internal.data;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.io.IOUtils;

/** Unpacks gzip by its content, since browsers and archivers leave names and content at odds. */
public final class Gzip {
    private static final int BUFFER_BYTES = 1 << 16;
    private static final int SIGNATURE_BYTES = 2;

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
        in.mark(SIGNATURE_BYTES);
        byte[] signature = in.readNBytes(SIGNATURE_BYTES);
        in.reset();
        return GzipCompressorInputStream.matches(signature, signature.length)
                ? new GZIPInputStream(in, BUFFER_BYTES)
                : in;
    }
}
