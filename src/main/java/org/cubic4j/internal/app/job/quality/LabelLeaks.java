package org.cubic4j.internal.app.job.quality;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.cubic4j.internal.app.data.input.Column;
import org.nd4j.linalg.dataset.DataSet;

/** Finds the columns that all but give the label: sorted by such a column, neighbouring rows share their label. */
final class LabelLeaks {
    private static final int ROWS_SEEN = 2000;
    // With fewer changes of the label, a column may sort them out by chance.
    private static final int FEWEST_CHANGES = 20;
    private static final double LEFT_UNEXPLAINED = 0.01;

    private final Column label;
    private final float[] labels;
    private final int count;

    private LabelLeaks(Column label, DataSet rows) {
        this.label = label;
        labels = rows.getLabels().dup('c').data().asFloat();
        count = Math.min(ROWS_SEEN, rows.numExamples());
    }

    /** Returns their names. The rows must be in a random order. A lone input is meant to give the label. */
    static List<String> among(List<Column> columns, Column label, DataSet rows) {
        return columns.size() < 2 ? List.of() : new LabelLeaks(label, rows).find(columns, rows);
    }

    private List<String> find(List<Column> columns, DataSet rows) {
        double[] truth = values(labels, label.width(), 0, label);
        double byChance = changes(truth, row -> row);
        // In any order, each class must give way to the next.
        int unavoidable = label.width() - 1;
        if ((label.hasCategories() ? byChance - 2 * unavoidable : count) < FEWEST_CHANGES || byChance == 0) {
            return List.of();
        }
        float[] features = rows.getFeatures().dup('c').data().asFloat();
        List<String> names = new ArrayList<>();
        int offset = 0;
        for (Column column : columns) {
            double[] keys = values(features, rows.getFeatures().columns(), offset, column);
            if (changes(truth, row -> keys[row]) - unavoidable <= LEFT_UNEXPLAINED * byChance) {
                names.add(column.name());
            }
            offset += column.width();
        }
        return names;
    }

    // Each row's number, or the place of its category from 1.
    private double[] values(float[] entries, int rowWidth, int offset, Column column) {
        double[] values = new double[count];
        for (int row = 0; row < count; row++) {
            for (int j = 0; j < column.width(); j++) {
                values[row] += (j + 1.0) * entries[row * rowWidth + offset + j];
            }
        }
        return values;
    }

    private double changes(double[] truth, IntToDoubleFunction key) {
        double[] sorted = IntStream.range(0, count)
                .boxed()
                .sorted(Comparator.comparingDouble(key::applyAsDouble))
                .mapToDouble(row -> truth[row])
                .toArray();
        return IntStream.range(1, count)
                .mapToDouble(i -> Math.pow(sorted[i] - sorted[i - 1], 2))
                .map(square -> label.hasCategories() ? Math.signum(square) : square)
                .sum();
    }
}
