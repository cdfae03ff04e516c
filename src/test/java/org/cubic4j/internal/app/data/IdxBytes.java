package org.cubic4j.internal.app.data;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;

/** Makes small IDX files. */
final class IdxBytes {
    private IdxBytes() {}

    /** Entry i holds (first + i) mod 256. */
    static byte[] of(int first, int... shape) {
        int length = Arrays.stream(shape).reduce(1, Math::multiplyExact);
        ByteBuffer bytes = ByteBuffer.allocate(4 + 4 * shape.length + length).putInt(0x0800 + shape.length);
        Arrays.stream(shape).forEach(bytes::putInt);
        IntStream.range(first, first + length).forEach(value -> bytes.put((byte) value));
        return bytes.array();
    }

    static byte[] gzip(byte[] content) {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream out = new GZIPOutputStream(packed)) {
            out.write(content);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return packed.toByteArray();
    }
}
