package org.cubic4j.internal.app.data.input;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.EncodedFile;
import org.cubic4j.internal.app.data.LibSvmFile;
import org.cubic4j.internal.app.data.TextFile;

/** A LIBSVM file. Its columns are named by their indices. */
final class LibSvmSource extends Source {
    private static final int LINES_SEEN = 1000;
    private static final Pattern ROW =
            Pattern.compile("\\h*+[^\\h,;:\"]++\\h++(qid:\\d++\\h++)?\\d++:[^\\h,;:]++(\\h++\\d++:.*+|\\h*+(#.*+)?)");
    private static final Pattern NO_FEATURES = Pattern.compile("\\h*+([+-]?[\\d.]++)?\\h*+(#.*+)?");

    private final EncodedFile text;

    LibSvmSource(EncodedFile text, ReadOptions options) {
        super(text.path(), options);
        this.text = text;
    }

    static boolean recognises(EncodedFile text) {
        try (TextFile file = text.open()) {
            String line = file.next();
            while (line != null
                    && file.lineNumber() < LINES_SEEN
                    && NO_FEATURES.matcher(line).matches()) {
                line = file.next();
            }
            return line != null && ROW.matcher(line).matches();
        }
    }

    private void forEachRow(Consumer<LibSvmFile.Row> visitor) {
        try (LibSvmFile file = new LibSvmFile(text)) {
            for (LibSvmFile.Row row = file.next(); row != null; row = file.next()) {
                stopIfCancelled();
                visitor.accept(row);
            }
        }
    }

    @Override
    public Encoding survey() {
        ColumnSurvey labels = new ColumnSurvey("label");
        TreeMap<Integer, ColumnSurvey> surveys = new TreeMap<>();
        forEachRow(row -> {
            labels.add(row.label(), 1);
            for (int k = 0; k < row.indices().length; k++) {
                surveys.computeIfAbsent(row.indices()[k], index -> new ColumnSurvey(index.toString()))
                        .add(row.values()[k], 1);
            }
        });
        return encoding(
                IntStream.rangeClosed(Math.min(1, surveys.firstKey()), surveys.lastKey())
                        .mapToObj(index -> {
                            ColumnSurvey survey =
                                    surveys.getOrDefault(index, new ColumnSurvey(Integer.toString(index)));
                            survey.add(0, labels.count() - survey.count());
                            return survey.asFeature();
                        })
                        .toList(),
                null,
                labels);
    }

    @Override
    public void read(Encoding encoding, Sink sink) {
        List<Column> columns = columnsOf(encoding);
        if (!columns.stream()
                .allMatch(column -> !column.hasCategories() && column.name().matches("\\d{1,9}"))) {
            throw new BadInputException("The model was trained on named columns, but " + path + " is a LIBSVM file");
        }
        Map<Integer, Integer> places = IntStream.range(0, columns.size())
                .boxed()
                .collect(Collectors.toMap(i -> Integer.valueOf(columns.get(i).name()), i -> i));
        float[] zeros = new float[columns.size()];
        IntStream.range(0, zeros.length).forEach(i -> zeros[i] = columns.get(i).standardised(0));
        long[] unknown = {0};
        forEachRow(row -> {
            float[] features = zeros.clone();
            for (int k = 0; k < row.indices().length; k++) {
                Integer place = places.get(row.indices()[k]);
                if (place == null) {
                    unknown[0]++;
                } else {
                    features[place] = columns.get(place).standardised(row.values()[k]);
                }
            }
            sink.accept(features, Cell.of(row.label()));
        });
        report(unknown[0], "Values of features not seen in training, left out");
    }
}
