package org.cubic4j.internal.data;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The lines of a text file as people save it: gzipped or not, in UTF-8, UTF-16 or Windows-1252, with or without a
 * byte-order mark, and with any line ending.
 */
public final class TextFile implements AutoCloseable {
    /** In characters. */
    public static final int LONGEST_LINE = 1 << 22;

    // A spreadsheet may be saved with all of its million rows.
    private static final int MOST_BLANK_LINES = 2_000_000;
    private static final Charset WINDOWS = Charset.forName("windows-1252");

    private final Path path;
    private final BufferedReader in;
    private final char[] buffer = new char[1 << 14];
    private final boolean wide;
    private int filled;
    private int position;
    private boolean afterReturn;
    private long number;
    private long lastFilled;

    public TextFile(Path path) {
        this.path = path;
        try {
            InputStream bytes = Gzip.unpackIfNeeded(Files.newInputStream(path));
            bytes.mark(2);
            int first = bytes.read();
            int second = bytes.read();
            bytes.reset();
            boolean big = (first == 0xFE && second == 0xFF) || (first == 0 && second > 0);
            wide = big || (first == 0xFF && second == 0xFE) || (first > 0 && second == 0);
            // Other files are read byte by byte, and each line is decoded by itself.
            in = new BufferedReader(new InputStreamReader(
                    bytes,
                    big ? StandardCharsets.UTF_16BE : wide ? StandardCharsets.UTF_16LE : StandardCharsets.ISO_8859_1));
        } catch (IOException e) {
            throw IdxFile.failure(path.toString(), e);
        }
    }

    /** Returns the next line, or null at the end. */
    public @Nullable String next() {
        StringBuilder line = new StringBuilder();
        number++;
        while (position < filled || refill()) {
            char next = buffer[position++];
            boolean secondHalf = afterReturn && next == '\n';
            afterReturn = next == '\r';
            if (secondHalf) {
                continue;
            }
            if (next == '\n' || next == '\r') {
                String text = decoded(line.toString());
                lastFilled = text.isBlank() ? lastFilled : number;
                if (number - lastFilled > MOST_BLANK_LINES) {
                    throw error("it is past the limit of " + MOST_BLANK_LINES + " blank lines in a row");
                }
                return text;
            } else if (next == 0) {
                throw error("it is not a text file. Save a spreadsheet as CSV");
            } else if (line.append(next).length() > LONGEST_LINE) {
                throw error("the line is past the limit of " + LONGEST_LINE + " characters");
            }
        }
        return line.isEmpty() ? null : decoded(line.toString());
    }

    private boolean refill() {
        try {
            filled = in.read(buffer);
            position = 0;
            return filled > 0;
        } catch (IOException e) {
            throw IdxFile.failure(path.toString(), e);
        }
    }

    private String decoded(String raw) {
        String line = raw;
        if (!wide && raw.chars().anyMatch(c -> c > Byte.MAX_VALUE)) {
            byte[] bytes = raw.getBytes(StandardCharsets.ISO_8859_1);
            try {
                line = StandardCharsets.UTF_8
                        .newDecoder()
                        .decode(ByteBuffer.wrap(bytes))
                        .toString();
            } catch (CharacterCodingException e) {
                line = new String(bytes, WINDOWS);
            }
        }
        return line.startsWith("\uFEFF") ? line.substring(1) : line;
    }

    /** The number of the line last read, from 1. */
    public long lineNumber() {
        return number;
    }

    /** Returns an error that names the file and the line last read. */
    public BadInputException error(String what) {
        return new BadInputException(path + ", line " + number + ": " + what);
    }

    @Override
    public void close() {
        try {
            in.close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
