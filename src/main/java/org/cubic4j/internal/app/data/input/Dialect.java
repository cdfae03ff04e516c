package org.cubic4j.internal.app.data.input;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How a table was saved.
 *
 * @param skipped the records before the data: titles, the header and a row of units
 * @param names numbers from 1 if there is no header
 * @param unnamedWidth the columns in use if there is no header, or else null
 */
record Dialect(
        Syntax syntax,
        boolean decimalComma,
        int skipped,
        List<String> names,
        @Nullable Integer unnamedWidth) {
    static final int MOST_COLUMNS = 100_000;

    /**
     * Reads as much of the table as it takes.
     *
     * @param known names that the header may hold
     * @param trainedOnComma the decimal mark of a model's training table, if there was one
     */
    static Dialect detect(TableSource source, List<String> known, @Nullable Boolean trainedOnComma) {
        Boolean told = source.options.decimalComma();
        Optional<List<String>> attributes = Arff.names(source.text);
        if (attributes.isPresent()) {
            return new Dialect(Syntax.ARFF, Boolean.TRUE.equals(told), 0, attributes.get(), null);
        }
        Set<String> keys = known.stream()
                .filter(name -> !Cell.isNumberWithEitherMark(name))
                .map(Column::key)
                .collect(Collectors.toSet());
        FirstRows sample = FirstRows.of(source.text, keys);
        List<List<String>> rows = sample.rows();
        OptionalInt named = rowThatNames(sample, keys);
        int first = named.orElseGet(() -> IntStream.range(0, rows.size())
                .filter(i -> !isTitle(rows.get(i), sample))
                .findFirst()
                .orElse(0));
        boolean header = named.isPresent() || isHeader(rows, first, known);
        if (!header && first > 0 && (lacksRowNames(sample, first - 1) || isCommentedHeader(sample, first - 1))) {
            header = true;
            first--;
        }
        Consumer<String> say = source.options.say();
        if (first > 0) {
            say.accept("Lines skipped as a title: " + first);
        }
        List<String> names = rows.get(first);
        if (!header) {
            say.accept("The table has no header, so its columns are named 1 to " + names.size());
            names = IntStream.rangeClosed(1, names.size())
                    .mapToObj(Integer::toString)
                    .toList();
        } else if (lacksRowNames(sample, first)) {
            say.accept("The header is one name short, so the first column is taken as the rows' names");
            names = Stream.concat(Stream.of(""), names.stream()).toList();
        } else if (isCommentedHeader(sample, first)) {
            names = names.subList(1, names.size());
        }
        int skipped = header ? first + 1 : first;
        if (header && givesUnits(rows, skipped)) {
            say.accept("The row below the header is skipped, as it gives units");
            skipped++;
        }
        return new Dialect(
                sample.syntax(),
                told == null ? DecimalMark.isComma(source, sample.syntax(), skipped, trainedOnComma) : told,
                skipped,
                names,
                header ? null : Integer.valueOf(sample.usedWidth()));
    }

    private static OptionalInt rowThatNames(FirstRows sample, Set<String> keys) {
        List<List<String>> rows = sample.rows();
        return IntStream.range(0, rows.size())
                .filter(i -> rows.get(i).stream().anyMatch(cell -> keys.contains(Column.key(cell))))
                .filter(i ->
                        lacksRowNames(sample, i) || isCommentedHeader(sample, i) || canBeAHeader(rows.get(i), sample))
                .findFirst();
    }

    private static boolean canBeAHeader(List<String> row, FirstRows sample) {
        return sample.syntax() == Syntax.SPACES
                ? !isTitle(row, sample)
                : 2 * row.size() > sample.width()
                        && (sample.width() == 1
                                || row.stream().filter(cell -> !cell.isEmpty()).count() > 1);
    }

    private static boolean isHeader(List<List<String>> rows, int index, List<String> known) {
        List<String> top = rows.get(index);
        List<List<String>> below = rows.subList(index + 1, rows.size());
        return (top.stream().noneMatch(Cell::isNumberWithEitherMark) && !isNumbered(known, top, below))
                || (IntStream.range(0, top.size()).anyMatch(j -> isText(top.get(j)) && holdsNumbers(below, j))
                        && !isFaultyRow(known, top));
    }

    // Where columns go by numbers that the row does not hold, a word among its numbers is a mistyped value.
    private static boolean isFaultyRow(List<String> known, List<String> top) {
        return known.stream().allMatch(name -> name.matches("\\d+"))
                && !top.containsAll(known)
                && 2 * top.stream().filter(Cell::isNumberWithEitherMark).count() > top.size();
    }

    // One word above a column of numbers may be a mistyped value, unless it is in brackets.
    private static boolean givesUnits(List<List<String>> rows, int index) {
        if (index >= rows.size() || rows.get(index).stream().anyMatch(Cell::isNumberWithEitherMark)) {
            return false;
        }
        List<String> row = rows.get(index);
        List<String> units = IntStream.range(0, row.size())
                .filter(j -> isText(row.get(j)) && holdsNumbers(rows.subList(index + 1, rows.size()), j))
                .mapToObj(row::get)
                .filter(cell -> !cell.matches("(?i)#.+|[+-]?inf.*|.*\\d\\d.*"))
                .distinct()
                .toList();
        return units.size() > 1 || units.stream().anyMatch(cell -> cell.matches("[(\\[].+[)\\]]"));
    }

    private static boolean isText(String cell) {
        return !Cell.isNumberWithEitherMark(cell) && !Cell.read(cell, false).isMissing();
    }

    private static boolean holdsNumbers(List<List<String>> rows, int column) {
        return 2
                        * rows.stream()
                                .filter(row -> column < row.size() && Cell.isNumberWithEitherMark(row.get(column)))
                                .count()
                > rows.size();
    }

    // R's write.table gives the column of row names no name. Those are whole numbers or text, and all differ.
    private static boolean lacksRowNames(FirstRows sample, int index) {
        List<String> top = sample.rows().get(index);
        List<List<String>> below =
                sample.rows().subList(index + 1, sample.rows().size());
        return top.size() == sample.usedWidth() - 1
                && top.stream().allMatch(Dialect::isText)
                && !top.get(0).matches("(?s)[#%].*")
                && !below.isEmpty()
                && below.stream()
                        .allMatch(row ->
                                row.size() == sample.width() && (row.get(0).matches("\\d+") || isText(row.get(0))))
                && below.stream().map(row -> row.get(0)).distinct().count() == below.size()
                && !isHeader(sample.rows(), index + 1, List.of());
    }

    // As NumPy's savetxt and gnuplot's files have it.
    private static boolean isCommentedHeader(FirstRows sample, int index) {
        List<String> top = sample.rows().get(index);
        return sample.syntax() == Syntax.SPACES
                && top.size() == sample.width() + 1
                && top.get(0).matches("[#%]")
                && index + 1 < sample.rows().size()
                && !isTitle(sample.rows().get(index + 1), sample)
                && !isHeader(sample.rows(), index + 1, List.of());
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

    private static boolean isTitle(List<String> row, FirstRows sample) {
        int width = sample.usedWidth();
        long filled = row.stream().filter(cell -> !cell.isEmpty()).count();
        return row.size() < width
                || row.get(0).startsWith("sep=")
                || (sample.syntax() == Syntax.SPACES
                        && (row.size() > width || row.get(0).matches("[#%]++")))
                || (2 * filled <= width && row.stream().noneMatch(Cell::isNumberWithEitherMark));
    }
}
