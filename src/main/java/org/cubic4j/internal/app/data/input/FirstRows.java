package org.cubic4j.internal.app.data.input;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.EncodedFile;
import org.jspecify.annotations.Nullable;

/**
 * The top of a table, as one syntax reads it.
 *
 * @param width that of most rows
 * @param fault what ended the reading early
 */
record FirstRows(
        Syntax syntax,
        List<List<String>> rows,
        int width,
        @Nullable BadInputException fault) {
    private static final int ROWS_SEEN = 1000;
    private static final int CELLS_SEEN = 200_000;

    /**
     * Reads them in the syntax that gives the most even rows.
     *
     * @param known the keys of names that the header may hold
     */
    static FirstRows of(EncodedFile text, Set<String> known) {
        FirstRows best = read(text, Syntax.COMMAS);
        // On a tie the later wins, since commas also occur in numbers and in text.
        for (Syntax syntax : List.of(Syntax.BARS, Syntax.SEMICOLONS, Syntax.TABS)) {
            FirstRows other = read(text, syntax);
            best = other.width > 1 && other.evenness() >= best.evenness() ? other : best;
        }
        FirstRows spaced = read(text, Syntax.SPACES);
        FirstRows gapped = read(text, Syntax.GAPS);
        spaced =
                gapped.fault == null && gapped.width > 1 && gapped.unevenRows() < spaced.unevenRows() ? gapped : spaced;
        best = spaced.isBetterThan(best, known) ? spaced : best;
        if (best.fault != null) {
            throw best.fault;
        } else if (best.rows.isEmpty()) {
            throw new BadInputException(text.path() + " has no rows");
        }
        return best;
    }

    // Spaces also occur within names, text and numbers, so they need more evidence than a delimiter.
    private boolean isBetterThan(FirstRows delimited, Set<String> known) {
        if (fault != null || width == 1 || delimited.fitsAHeaderWith(known)) {
            return false;
        } else if (delimited.width == 1) {
            return evenness() >= 0.5 && delimited.shareOfNumbers() < 0.5;
        }
        double numbers = shareOfNumbers();
        return evenness() >= delimited.evenness()
                && numbers > delimited.shareOfNumbers()
                && numbers >= (evenness() > delimited.evenness() ? 0.25 : 0.5);
    }

    private boolean fitsAHeaderWith(Set<String> known) {
        int header = IntStream.range(0, rows.size())
                .filter(i -> rows.get(i).stream().map(Column::key).anyMatch(known::contains))
                .findFirst()
                .orElse(-1);
        return header >= 0
                && rows.stream().skip(header).allMatch(row -> row.size() == width)
                && !rows.get(header).contains("");
    }

    private static FirstRows read(EncodedFile text, Syntax syntax) {
        List<List<String>> rows = new ArrayList<>();
        BadInputException fault = null;
        try (CsvRecords records = new CsvRecords(text, syntax)) {
            long size = 0;
            for (List<String> row = records.next();
                    !row.isEmpty() && rows.size() < ROWS_SEEN && size < CELLS_SEEN;
                    row = records.next()) {
                if (row.size() > Dialect.MOST_COLUMNS) {
                    throw records.error("the row is past the limit of " + Dialect.MOST_COLUMNS + " columns");
                }
                rows.add(row);
                size += row.size() + row.stream().mapToInt(String::length).sum() / 100;
            }
        } catch (BadInputException e) {
            fault = e;
        }
        int width = rows.stream().collect(Collectors.groupingBy(List::size, Collectors.counting())).entrySet().stream()
                .max(Map.Entry.<Integer, Long>comparingByValue().thenComparing(Map.Entry.comparingByKey()))
                .map(Map.Entry::getKey)
                .orElse(1);
        return new FirstRows(syntax, rows, width, fault);
    }

    private double evenness() {
        return width == 1
                ? 0
                : (double) rows.stream().filter(row -> row.size() == width).count()
                        / rows.size()
                        / (fault == null ? 1 : 2);
    }

    private long unevenRows() {
        return rows.stream()
                .filter(row -> row.size() != width && !row.get(0).matches("(?s)[#%].*"))
                .count();
    }

    private double shareOfNumbers() {
        return rows.stream()
                .flatMap(List::stream)
                .mapToInt(cell -> Cell.isNumberWithEitherMark(cell) && !cell.endsWith(",") ? 1 : 0)
                .average()
                .orElse(0);
    }

    /** The width without an empty last column, which a delimiter at the end of each line makes. */
    int usedWidth() {
        return rows.stream()
                        .allMatch(
                                row -> row.size() < width || row.get(width - 1).isEmpty())
                ? width - 1
                : width;
    }
}
