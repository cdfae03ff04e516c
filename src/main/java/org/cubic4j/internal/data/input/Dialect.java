package org.cubic4j.internal.data.input;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.cubic4j.internal.data.BadInputException;
import org.cubic4j.internal.data.Numbers;
import org.jspecify.annotations.Nullable;

/**
 * How a table was saved, as far as its first rows show.
 *
 * @param skipped the records before the data: titles and the header
 * @param names numbers from 1 if there is no header
 */
record Dialect(char delimiter, boolean decimalComma, int skipped, List<String> names) {
    static final int MOST_COLUMNS = 100_000;

    private static final int ROWS_SEEN = 1000;
    private static final int CELLS_SEEN = 200_000;
    // On a tie the earlier wins, since commas also occur in numbers and in text.
    private static final String DELIMITERS = "\t;|,";

    private record Sample(
            char delimiter,
            List<List<String>> rows,
            List<Long> lines,
            int width,
            @Nullable BadInputException fault) {
        static Sample read(Path path, char delimiter) {
            List<List<String>> rows = new ArrayList<>();
            List<Long> lines = new ArrayList<>();
            BadInputException fault = null;
            try (CsvRecords records = new CsvRecords(path, delimiter)) {
                long size = 0;
                for (List<String> row = records.next();
                        !row.isEmpty() && rows.size() < ROWS_SEEN && size < CELLS_SEEN;
                        row = records.next()) {
                    if (row.size() > MOST_COLUMNS) {
                        throw records.error("the row is past the limit of " + MOST_COLUMNS + " columns");
                    }
                    rows.add(row);
                    lines.add(records.line());
                    size += row.size() + row.stream().mapToInt(String::length).sum() / 100;
                }
            } catch (BadInputException e) {
                fault = e;
            }
            int width =
                    rows.stream().collect(Collectors.groupingBy(List::size, Collectors.counting())).entrySet().stream()
                            .max(Map.Entry.<Integer, Long>comparingByValue().thenComparing(Map.Entry.comparingByKey()))
                            .map(Map.Entry::getKey)
                            .orElse(1);
            return new Sample(delimiter, rows, lines, width, fault);
        }

        double evenness() {
            return width == 1
                    ? 0
                    : (double) rows.stream().filter(row -> row.size() == width).count()
                            / rows.size()
                            / (fault == null ? 1 : 2);
        }

        /** The width without an empty last column, which a delimiter at the end of each line makes. */
        int usedWidth() {
            return rows.stream()
                            .allMatch(row ->
                                    row.size() < width || row.get(width - 1).isEmpty())
                    ? width - 1
                    : width;
        }
    }

    /**
     * Reads the first rows.
     *
     * @param known names that the header may hold
     * @param trainedOnComma the decimal mark of a model's training table, if there was one
     */
    static Dialect detect(Path path, List<String> known, @Nullable Boolean trainedOnComma, ReadOptions options) {
        List<Sample> samples = DELIMITERS
                .chars()
                .mapToObj(delimiter -> Sample.read(path, (char) delimiter))
                .toList();
        Sample best = samples.get(samples.size() - 1);
        for (int i = samples.size() - 2; i >= 0; i--) {
            best = samples.get(i).width > 1 && samples.get(i).evenness() >= best.evenness() ? samples.get(i) : best;
        }
        if (best.fault != null) {
            throw best.fault;
        } else if (best.rows.isEmpty()) {
            throw new BadInputException(path + " has no rows");
        }
        return of(path, best, known, trainedOnComma, options);
    }

    private static boolean isNumber(String cell) {
        return Cell.read(cell, false).isNumber() || Cell.read(cell, true).isNumber();
    }

    private static Dialect of(
            Path path, Sample sample, List<String> known, @Nullable Boolean trainedOnComma, ReadOptions options) {
        List<List<String>> rows = sample.rows;
        int width = sample.usedWidth();
        Set<String> keys =
                known.stream().filter(name -> !isNumber(name)).map(Column::key).collect(Collectors.toSet());
        OptionalInt named = IntStream.range(0, rows.size())
                .filter(i -> 2 * rows.get(i).size() > sample.width
                        && rows.get(i).stream().anyMatch(cell -> keys.contains(Column.key(cell))))
                .filter(i -> sample.width == 1
                        || rows.get(i).stream().filter(cell -> !cell.isEmpty()).count() > 1)
                .findFirst();
        int first = named.orElseGet(() -> IntStream.range(0, rows.size())
                .filter(i -> !isTitle(rows.get(i), width))
                .findFirst()
                .orElse(0));
        List<String> top = rows.get(first);
        List<List<String>> below = rows.subList(first + 1, rows.size());
        List<Integer> numeric = IntStream.range(0, top.size())
                .filter(j -> 2
                                * below.stream()
                                        .filter(row -> j < row.size() && isNumber(row.get(j)))
                                        .count()
                        > below.size())
                .boxed()
                .toList();
        boolean header = named.isPresent()
                || (top.stream().noneMatch(Dialect::isNumber) && !isNumbered(known, top, below))
                || numeric.stream()
                        .anyMatch(j -> !isNumber(top.get(j))
                                && !Cell.read(top.get(j), false).isMissing());
        if (first > 0) {
            options.say().accept("Lines skipped as a title: " + first);
        }
        if (!header) {
            options.say().accept("The table has no header, so its columns are named 1 to " + top.size());
        }
        int skipped = header ? first + 1 : first;
        Boolean told = options.decimalComma();
        return new Dialect(
                sample.delimiter,
                told == null ? hasDecimalComma(path, sample, skipped, trainedOnComma) : told,
                skipped,
                header
                        ? top
                        : IntStream.rangeClosed(1, top.size())
                                .mapToObj(Integer::toString)
                                .toList());
    }

    // A table of only text shows no header by its types. It has none if its columns go by number: in a model, or as a
    // label, provided that the first row's values come again.
    private static boolean isNumbered(List<String> known, List<String> top, List<List<String>> below) {
        long recurring = IntStream.range(0, top.size())
                .filter(j -> below.stream()
                        .anyMatch(row -> j < row.size() && row.get(j).equalsIgnoreCase(top.get(j))))
                .count();
        return !known.isEmpty()
                && known.stream().allMatch(name -> name.matches("\\d+"))
                && (known.size() > 1 || 2 * recurring >= top.size());
    }

    private static boolean isTitle(List<String> row, int width) {
        long filled = row.stream().filter(cell -> !cell.isEmpty()).count();
        return row.size() < width
                || row.get(0).startsWith("sep=")
                || (2 * filled <= width && row.stream().noneMatch(Dialect::isNumber));
    }

    private static boolean hasDecimalComma(Path path, Sample sample, int skipped, @Nullable Boolean trainedOnComma) {
        boolean usual = sample.delimiter == ';';
        boolean contradicted = trainedOnComma != null && trainedOnComma != usual;
        long votes = 0;
        String doubt = "";
        for (int i = skipped; i < sample.rows.size(); i++) {
            for (int j = 0; j < sample.rows.get(i).size(); j++) {
                String text = sample.rows.get(i).get(j);
                Cell point = Cell.read(text, false);
                Cell comma = Cell.read(text, true);
                votes += (comma.isNumber() ? 1 : 0) - (point.isNumber() ? 1 : 0);
                // Between commas, 1,234 is a thousand and more; between semicolons it is not, but 1.234 may be.
                boolean unclear = (usual ? text.contains(".") : sample.delimiter != ',' && text.contains(","))
                        || (contradicted && point.number() != comma.number());
                if (doubt.isEmpty() && unclear && point.isNumber() && comma.isNumber()) {
                    doubt = path + ", line " + sample.lines.get(i) + ", column " + (j + 1) + ": "
                            + Numbers.quoted(text);
                }
            }
        }
        if (votes == 0 && !doubt.isEmpty()) {
            throw new BadInputException(doubt
                    + " could have a decimal mark or grouped thousands. Give --decimal point or --decimal comma.");
        }
        return votes == 0 ? usual : votes > 0;
    }
}
