package org.cubic4j.internal.data.input;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.cubic4j.internal.data.BadInputException;
import org.cubic4j.internal.data.Numbers;
import org.jspecify.annotations.Nullable;

/** A CSV or TSV file. */
final class TableSource extends Source {
    private static final int NAMES_LISTED = 12;
    private static final Pattern TOTAL = Pattern.compile("(?i)((grand )?total|sum):?");

    private @Nullable Dialect dialect;

    TableSource(Path path, ReadOptions options) {
        super(path, options);
    }

    private Dialect dialect(List<String> known, @Nullable Boolean trainedOnComma) {
        dialect = dialect == null ? Dialect.detect(path, known, trainedOnComma, options) : dialect;
        return dialect;
    }

    @Override
    @Nullable
    Boolean hasDecimalComma() {
        return dialect == null ? null : dialect.decimalComma();
    }

    private interface RowVisitor {
        /** {@code fault} describes a column's cell as not being a number. */
        void visit(List<Cell> row, IntFunction<BadInputException> fault);
    }

    private void forEachRow(Dialect form, RowVisitor visitor) {
        int width = form.names().size();
        int needed = 1
                + IntStream.range(0, width)
                        .filter(j -> !form.names().get(j).isEmpty())
                        .max()
                        .orElse(0);
        try (CsvRecords records = new CsvRecords(path, form.delimiter())) {
            IntStream.range(0, form.skipped()).forEach(i -> records.next());
            for (List<String> next = records.next(); !next.isEmpty(); ) {
                stopIfCancelled();
                List<String> row = next;
                String place = path + ", line " + records.line();
                next = records.next();
                boolean footer = next.isEmpty() && TOTAL.matcher(row.get(0)).matches();
                if (footer || (form.skipped() > 0 && row.equals(form.names()))) {
                    continue;
                } else if (row.size() < needed || row.stream().skip(width).anyMatch(cell -> !cell.isEmpty())) {
                    throw new BadInputException(place + ", column " + (Math.min(row.size(), width) + 1)
                            + ": the row has " + row.size() + " fields where the table has " + width);
                }
                visitor.visit(
                        IntStream.range(0, width)
                                .mapToObj(
                                        j -> j < row.size() ? Cell.read(row.get(j), form.decimalComma()) : Cell.MISSING)
                                .toList(),
                        j -> new BadInputException(place + ", column " + (j + 1) + " ("
                                + Numbers.quoted(form.names().get(j)) + "): " + Numbers.quoted(row.get(j))
                                + " is not a finite number, as the column's other values are. Correct"
                                + " it, leave it empty, or --ignore the column."));
            }
        }
    }

    private static Map<String, List<Integer>> positions(Dialect form) {
        return IntStream.range(0, form.names().size())
                .boxed()
                .collect(Collectors.groupingBy(j -> Column.key(form.names().get(j))));
    }

    private int find(Dialect form, Map<String, List<Integer>> positions, String name) {
        List<Integer> found = positions.getOrDefault(Column.key(name), List.of());
        if (found.size() > 1) {
            throw new BadInputException(path + ": columns " + (found.get(0) + 1) + " and " + (found.get(1) + 1)
                    + " are both named " + Numbers.quoted(name) + ". Rename one.");
        } else if (found.isEmpty()) {
            throw new BadInputException(path + " has no column named " + Numbers.quoted(name) + ". It has "
                    + form.names().stream()
                            .limit(NAMES_LISTED)
                            .map(Numbers::quoted)
                            .collect(Collectors.joining(", "))
                    + (form.names().size() > NAMES_LISTED ? " and more." : "."));
        }
        return found.get(0);
    }

    @Override
    public Encoding survey() {
        String labelName = options.label();
        Dialect form = dialect(labelName == null ? List.of() : List.of(labelName), null);
        Map<String, List<Integer>> positions = positions(form);
        int label = labelName == null ? -1 : find(form, positions, labelName);
        Set<Integer> ignored = options.ignored().stream()
                .map(name -> find(form, positions, name))
                .collect(Collectors.toSet());
        List<ColumnSurvey> surveys =
                form.names().stream().map(ColumnSurvey::new).toList();
        forEachRow(
                form,
                (row, fault) -> IntStream.range(0, row.size())
                        .forEach(j -> surveys.get(j).add(row.get(j), () -> fault.apply(j))));
        if (surveys.stream().allMatch(survey -> survey.count() == 0)) {
            throw new BadInputException(path + " has a header but no rows");
        }
        List<Column> columns = new ArrayList<>();
        for (int j = 0; j < surveys.size(); j++) {
            ColumnSurvey survey = surveys.get(j);
            if (j != label && !ignored.contains(j) && !(survey.name.isEmpty() && survey.count() == 0)) {
                survey.objection()
                        .ifPresentOrElse(
                                reason -> options.say()
                                        .accept("Left out the column " + Numbers.quoted(survey.name) + ": " + reason),
                                () -> columns.add(surveys.get(find(form, positions, survey.name))
                                        .asFeature()));
            }
        }
        return encoding(columns, null, label < 0 ? null : surveys.get(label));
    }

    @Override
    public void read(Encoding encoding, Sink sink) {
        List<Column> columns = columnsOf(encoding);
        Dialect form = dialect(columns.stream().map(Column::name).toList(), encoding.decimalComma());
        Map<String, List<Integer>> positions = positions(form);
        int[] places = columns.stream()
                .mapToInt(column -> find(form, positions, column.name()))
                .toArray();
        List<Map<String, Integer>> categories =
                columns.stream().map(Column::positions).toList();
        Column target = encoding.label();
        String labelName = options.label() != null
                ? options.label()
                : target != null && positions.containsKey(Column.key(target.name())) ? target.name() : null;
        int label = labelName == null ? -1 : find(form, positions, labelName);
        float[] features = new float[encoding.features()];
        long[] missingAndUnknown = new long[2];
        forEachRow(form, (row, fault) -> {
            Arrays.fill(features, 0);
            for (int i = 0, offset = 0;
                    i < places.length;
                    offset += columns.get(i++).width()) {
                Cell cell = row.get(places[i]);
                Integer category =
                        columns.get(i).hasCategories() ? categories.get(i).get(cell.key()) : null;
                if (category != null) {
                    features[offset + category] = 1;
                } else if (cell.isMissing() || columns.get(i).hasCategories()) {
                    missingAndUnknown[cell.isMissing() ? 0 : 1]++;
                } else {
                    features[offset] = columns.get(i).standardised(cell.number());
                    if (!Float.isFinite(features[offset])) {
                        throw fault.apply(places[i]);
                    }
                }
            }
            sink.accept(features, label < 0 ? Cell.MISSING : row.get(label));
        });
        // A model that was trained elsewhere knows no means.
        String filler = columns.stream().allMatch(column -> column.mean() == 0) ? "0" : "the column's mean";
        report(missingAndUnknown[0], "Missing values, taken as " + filler + " or as no category");
        report(missingAndUnknown[1], "Categories not seen in training, taken as no category");
    }
}
