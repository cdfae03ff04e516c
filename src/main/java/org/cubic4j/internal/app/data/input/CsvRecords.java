package org.cubic4j.internal.app.data.input;

import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.CharBuffer;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.EncodedFile;
import org.cubic4j.internal.app.data.TextFile;

/**
 * The records of a delimited file that are not blank, with their cells trimmed. DataVec's reader cannot take a line
 * break within quotes, and keeps the quotes of a field that has a space beside it.
 */
final class CsvRecords implements AutoCloseable {
    private final Path path;
    private final Syntax syntax;
    private final TextFile file;
    private final CSVParser parser;
    private final Iterator<CSVRecord> records;
    private long firstLine;
    private long sinceRecord;
    private long emptyRows;
    private long blankLines;

    CsvRecords(EncodedFile text, Syntax syntax) {
        path = text.path();
        this.syntax = syntax;
        file = text.open();
        try {
            parser = syntax.format().parse(new Lines());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        records = parser.iterator();
    }

    /** Hands the parser one line at a time. */
    private final class Lines extends Reader {
        private CharBuffer rest = CharBuffer.allocate(0);

        @Override
        public int read(char[] target, int offset, int length) {
            if (!rest.hasRemaining()) {
                String line = file.next();
                if (line == null) {
                    return -1;
                }
                rest = CharBuffer.wrap(syntax.prepared(line) + "\n");
                sinceRecord += rest.length();
                if (sinceRecord > 2L * TextFile.LONGEST_LINE) {
                    throw badQuote();
                }
            }
            int count = Math.min(length, rest.remaining());
            rest.get(target, offset, count);
            return count;
        }

        @Override
        public void close() {}
    }

    private BadInputException badQuote() {
        return error("a quoted field is never closed, or has text after its closing quote");
    }

    /** Returns the next record, or an empty list at the end. */
    List<String> next() {
        emptyRows = 0;
        blankLines = 0;
        while (true) {
            firstLine = parser.getCurrentLineNumber() + 1;
            sinceRecord = 0;
            try {
                List<String> cells = records.hasNext()
                        ? records.next().stream().map(Cell::trimmed).toList()
                        : null;
                if (cells == null || cells.stream().anyMatch(cell -> !cell.isEmpty())) {
                    return cells == null ? List.of() : cells;
                }
                emptyRows += cells.size() > 1 ? 1 : 0;
                blankLines += cells.size() > 1 ? 0 : 1;
            } catch (UncheckedIOException | IllegalStateException e) {
                throw badQuote();
            }
        }
    }

    /** The rows of nothing but delimiters that the latest {@link #next} passed over. */
    long emptyRows() {
        return emptyRows;
    }

    /** The blank lines that it passed over. */
    long blankLines() {
        return blankLines;
    }

    /** Where the latest record began. */
    long line() {
        return firstLine;
    }

    BadInputException error(String what) {
        return new BadInputException(path + ", line " + firstLine + ": " + what);
    }

    @Override
    public void close() {
        file.close();
    }
}
