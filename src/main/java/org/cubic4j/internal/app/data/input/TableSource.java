package org.cubic4j.internal.app.data.input;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.EncodedFile;
import org.cubic4j.internal.app.data.Numbers;
import org.jspecify.annotations.Nullable;

/** A table in a text file. */
final class TableSource extends Source {
    private static final int NAMES_LISTED = 12;
    private static final Pattern TOTAL = Pattern.compile("(?i)((grand )?total|sum):?");
    private static final Pattern COMMENT = Pattern.compile("(?s)#++(\\s.*+)?");

    final EncodedFile text;
    private @Nullable Dialect dialect;

    TableSource(EncodedFile text, ReadOptions options) {
        super(text.path(), options);
        this.text = text;
    }

    private Dialect dialect(List<String> known, @Nullable Boolean trainedOnComma) {
        dialect = dialect == null ? Dialect.detect(this, known, trainedOnComma) : dialect;
        return dialect;
    }

    @Override
    @Nullable
    Boolean hasDecimalComma() {
        return dialect == null ? null : dialect.decimalComma();
    }

    @Override
    @Nullable
    Integer unnamedWidth() {
        return dialect == null ? null : dialect.unnamedWidth();
    }

    private interface RowVisitor {
        /** {@code fault} describes a column's cell as not being a number. */
        void visit(List<Cell> row, IntFunction<BadInputException> fault);
    }

    /** {@code noData} runs in place of each row that is empty, a repeated header or the total. */
    private void forEachRow(Dialect form, Runnable noData, RowVisitor visitor) {
        int width = form.names().size();
        int needed = 1
                + IntStream.range(0, width)
                        .filter(j -> !form.names().get(j).isEmpty())
                        .max()
                        .orElse(0);
        try (CsvRecords records = new CsvRecords(text, form.syntax())) {
            IntStream.range(0, form.skipped()).forEach(i -> records.next());
            List<String> next = records.next();
            while (true) {
                // A blank line is a row only where there is one column, and no delimiter to show it.
                long empty = records.emptyRows() + (width == 1 && !next.isEmpty() ? records.blankLines() : 0);
                LongStream.range(0, empty).forEach(i -> noData.run());
                if (next.isEmpty()) {
                    return;
                }
                stopIfCancelled();
                List<String> row = next;
                String place = path + ", line " + records.line();
                next = records.next();
                boolean footer = next.isEmpty() && TOTAL.matcher(row.get(0)).matches();
                if (footer || (form.skipped() > 0 && row.equals(form.names()))) {
                    noData.run();
                    continue;
                } else if (COMMENT.matcher(row.get(0)).matches()
                        && (row.size() != width || form.syntax() == Syntax.SPACES)) {
                    continue;
                } else if (row.size() < needed || row.stream().skip(width).anyMatch(cell -> !cell.isEmpty())) {
                    throw new BadInputException(place + ", column " + (Math.min(row.size(), width) + 1)
                            + ": the row has " + row.size() + " fields where the table has " + width
                            + ". It begins " + Numbers.quoted(row.get(0))
                            + "; correct it, or delete it if it is a note.");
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
        Set<Integer> ignored = findAll(form, positions, options.ignored());
        Set<Integer> kept = findAll(form, positions, options.kept());
        List<ColumnSurvey> surveys =
                form.names().stream().map(ColumnSurvey::new).toList();
        forEachRow(
                form,
                () -> {},
                (row, fault) -> IntStream.range(0, row.size())
                        .forEach(j -> surveys.get(j).add(row.get(j), () -> fault.apply(j))));
        if (surveys.stream().allMatch(survey -> survey.count() == 0)) {
            throw new BadInputException(path + " has a header but no rows");
        }
        List<Integer> candidates = IntStream.range(0, surveys.size())
                .filter(j -> j != label && !ignored.contains(j))
                .filter(j -> !(surveys.get(j).name.isEmpty() && surveys.get(j).count() == 0))
                .boxed()
                .toList();
        List<ColumnSurvey> inputs = inputs(surveys, candidates, kept);
        List<Column> columns = inputs.stream()
                .map(survey -> surveys.get(find(form, positions, survey.name)).asFeature())
                .toList();
        ColumnSurvey labels = label < 0 ? null : surveys.get(label);
        Encoding encoding = encoding(columns, null, labels);
        Stream.concat(inputs.stream(), Stream.ofNullable(labels))
                .forEach(survey -> survey.doubt()
                        .ifPresent(doubt ->
                                options.say().accept("The column " + Numbers.quoted(survey.name) + " " + doubt)));
        return encoding;
    }

    private Set<Integer> findAll(Dialect form, Map<String, List<Integer>> positions, List<String> names) {
        return names.stream().map(name -> find(form, positions, name)).collect(Collectors.toSet());
    }

    private List<ColumnSurvey> inputs(List<ColumnSurvey> surveys, List<Integer> candidates, Set<Integer> kept) {
        Map<Integer, String> objections = new TreeMap<>();
        candidates.stream()
                .filter(j -> !kept.contains(j))
                .forEach(j -> surveys.get(j).objection().ifPresent(reason -> objections.put(j, reason)));
        List<Integer> counters = candidates.stream()
                .filter(j -> !kept.contains(j)
                        && !objections.containsKey(j)
                        && surveys.get(j).countsRows())
                .toList();
        // Where nothing else is left, it is the x of a curve.
        if (objections.size() + counters.size() < candidates.size()) {
            counters.forEach(j -> objections.put(j, "it numbers the rows (--keep overrides)"));
        }
        List<String> reasons = objections.entrySet().stream()
                .map(entry -> Numbers.quoted(surveys.get(entry.getKey()).name) + ": " + entry.getValue())
                .toList();
        if (objections.size() == candidates.size()) {
            throw new BadInputException(path + " has no column to learn from. "
                    + (reasons.isEmpty()
                            ? "There is none but the label and those of --ignore."
                            : (reasons.size() == 1 ? "The only input is " : "The inputs are ")
                                    + reasons.stream().limit(NAMES_LISTED).collect(Collectors.joining("; "))
                                    + ". Add a column of numbers or categories."));
        }
        reasons.forEach(reason -> options.say().accept("Left out the column " + reason));
        return candidates.stream()
                .filter(j -> !objections.containsKey(j))
                .map(surveys::get)
                .toList();
    }

    /** Without a header, columns go by the numbers that they had in training, where the label had one too. */
    private Dialect numberedAsInTraining(Dialect form, Encoding encoding) {
        Integer width = form.unnamedWidth();
        Column label = encoding.label();
        List<String> inputs = encoding.columns().stream().map(Column::name).toList();
        List<String> used = Stream.concat(
                        inputs.stream(), Stream.ofNullable(label).map(Column::name))
                .toList();
        if (width == null || !used.stream().allMatch(name -> name.matches("\\d{1,5}"))) {
            return form;
        }
        int trained = Objects.requireNonNullElse(
                encoding.unnamedWidth(),
                used.stream().mapToInt(Integer::parseInt).max().orElseThrow());
        if (form.names().size() >= trained) {
            return form;
        }
        List<String> unlabelled = IntStream.rangeClosed(1, trained)
                .mapToObj(Integer::toString)
                .filter(name -> label == null || !name.equals(label.name()))
                .toList();
        List<String> present = width == unlabelled.size() ? unlabelled : inputs;
        if (width != present.size()) {
            throw new BadInputException(path + " has no header and " + width + " columns, but the model was trained on "
                    + trained + ". Give them all, all but the label, or only its " + inputs.size() + " inputs.");
        }
        options.say()
                .accept("They are taken as the training table's columns without "
                        + (width == unlabelled.size() ? "the label" : "those that are no inputs"));
        return new Dialect(form.syntax(), form.decimalComma(), form.skipped(), present, width);
    }

    @Override
    public void read(Encoding encoding, Sink sink) {
        List<Column> columns = columnsOf(encoding);
        Dialect form = numberedAsInTraining(
                dialect(columns.stream().map(Column::name).toList(), encoding.decimalComma()), encoding);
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
        forEachRow(form, sink::skip, (row, fault) -> {
            Arrays.fill(features, 0);
            for (int i = 0, offset = 0;
                    i < places.length;
                    offset += columns.get(i++).width()) {
                Cell cell = row.get(places[i]);
                Integer category = columns.get(i).hasCategories() ? cell.placeIn(categories.get(i)) : null;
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
