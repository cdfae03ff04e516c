package org.cubic4j.internal.app.data;

import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The lines of a text file, with or without a byte-order mark, and with any line ending. */
public final class TextFile implements AutoCloseable {
    /** In characters. */
    public static final int LONGEST_LINE = 1 << 22;

    // A spreadsheet may be saved with all of its million rows.
    private static final int MOST_BLANK_LINES = 2_000_000;

    private final Path path;
    private final Charset charset;
    private final Reader in;
    private final char[] buffer = new char[1 << 14];
    private int filled;
    private int position;
    private boolean afterReturn;
    private long number;
    private long lastFilled;

    TextFile(Path path, Charset charset) {
        this.path = path;
        this.charset = charset;
        try {
            // A decoder reports the bytes that a charset alone would replace in silence.
            in = new InputStreamReader(Gzip.unpackIfNeeded(Files.newInputStream(path)), charset.newDecoder());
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
                String text = withoutMark(line.toString());
                lastFilled = text.isBlank() ? lastFilled : number;
                if (number - lastFilled > MOST_BLANK_LINES) {
                    throw error("it is past the limit of " + MOST_BLANK_LINES + " blank lines in a row");
                }
                return text;
            } else if (next == 0) {
                // UTF-16 has one in its first line, and archives in their first few bytes.
                throw number == 1 ? notText() : error("it holds a zero byte, so the file is damaged or is not text");
            } else if (line.append(next).length() > LONGEST_LINE) {
                throw error("the line is past the limit of " + LONGEST_LINE + " characters");
            }
        }
        return line.isEmpty() ? null : withoutMark(line.toString());
    }

    private boolean refill() {
        try {
            filled = in.read(buffer);
            position = 0;
            return filled > 0;
        } catch (CharacterCodingException e) {
            throw notText();
        } catch (IOException e) {
            throw IdxFile.failure(path.toString(), e);
        }
    }

    private BadInputException notText() {
        return new BadInputException(path + " is not a text file in " + charset + ". Name its character set, as in"
                + " --encoding UTF-8 or --encoding UTF-16LE. Save a spreadsheet as CSV, and unpack any"
                + " archive but gzip.");
    }

    // Files that were joined have a mark each.
    private static String withoutMark(String line) {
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
