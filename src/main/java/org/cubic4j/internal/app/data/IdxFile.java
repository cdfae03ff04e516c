package org.cubic4j.internal.app.data;

import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystemException;
import java.util.ArrayList;
import java.util.List;

/** An open IDX file of unsigned bytes, gzipped or not, read from front to back. Every error names the file. */
final class IdxFile implements AutoCloseable {
    private static final int UNSIGNED_BYTE = 0x08;
    private static final int MAX_RECORD_BYTES = 1 << 24;

    private final String name;
    private final DataInputStream in;
    private final int count;
    private final int recordBytes;
    private final List<Integer> shape = new ArrayList<>();
    private int position;

    /** Reads the header, and closes the stream if that fails. */
    IdxFile(String name, InputStream raw) throws IOException {
        this.name = name;
        try {
            in = new DataInputStream(Gzip.unpackIfNeeded(raw));
            int magic = in.readInt();
            int axes = magic & 0xff;
            if (magic >>> 8 != UNSIGNED_BYTE || axes == 0) {
                throw new IOException(
                        String.format("it is not an IDX file of unsigned bytes (it starts with %08x)", magic));
            }
            count = in.readInt();
            long bytes = 1;
            for (int axis = 1; axis < axes && bytes <= MAX_RECORD_BYTES; axis++) {
                int size = in.readInt();
                shape.add(size);
                bytes *= Integer.toUnsignedLong(size);
            }
            if (count < 0 || bytes == 0 || bytes > MAX_RECORD_BYTES) {
                throw new IOException(
                        "its header is damaged, or its records are past the limit of " + MAX_RECORD_BYTES + " bytes");
            }
            recordBytes = (int) bytes;

        } catch (IOException e) {
            raw.close();
            throw failure(name, e);
        }
    }

    int remaining() {
        return count - position;
    }

    int position() {
        return position;
    }

    int recordBytes() {
        return recordBytes;
    }

    /** Tells whether each record is a single number, as in a file of labels. */
    boolean isScalar() {
        return shape.isEmpty();
    }

    List<Integer> recordShape() {
        return List.copyOf(shape);
    }

    byte[] read(int records) {
        try {
            // readNBytes grows with what arrives, so a lying header cannot make us allocate.
            int length = Math.multiplyExact(records, recordBytes);
            byte[] bytes = in.readNBytes(length);
            if (bytes.length < length) {
                throw new EOFException();
            }
            position += records;
            // Reading past the end also makes gzip verify its checksum.
            if (position == count && in.read() >= 0) {
                throw new IOException("it goes on after the " + count + " records that its header announces");
            }
            return bytes;
        } catch (IOException e) {
            throw failure(name, e);
        }
    }

    static BadInputException failure(String name, IOException cause) {
        String reason = cause instanceof EOFException
                ? "it is truncated"
                : cause instanceof FileSystemException ? cause.toString() : cause.getMessage();
        return new BadInputException("Cannot read " + name + ": " + reason, cause);
    }

    @Override
    public void close() throws IOException {
        in.close();
    }
}
