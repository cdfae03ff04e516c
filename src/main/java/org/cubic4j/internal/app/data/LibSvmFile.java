package org.cubic4j.internal.app.data;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a LIBSVM file. DataVec's reader must be told the number of features, fails on blank lines and stray
 * spaces, and cannot say where a fault is.
 */
public final class LibSvmFile implements AutoCloseable {
    /** The highest index of a feature. */
    public static final int MOST_FEATURES = 1_000_000;

    private static final Pattern SPACES = Pattern.compile("\\h+");

    private final TextFile file;

    /** One example, with the indices as the file has them. */
    @SuppressWarnings("ArrayRecordComponent") // Made for one caller, who owns the arrays.
    public record Row(double label, int[] indices, double[] values) {}

    public LibSvmFile(EncodedFile text) {
        file = text.open();
    }

    public static List<Row> readAll(Path path) {
        Gzip.requireWithinLimit(path);
        try (LibSvmFile file = new LibSvmFile(EncodedFile.detect(path))) {
            List<Row> rows = new ArrayList<>();
            for (Row row = file.next(); row != null; row = file.next()) {
                rows.add(row);
            }
            if (rows.isEmpty()) {
                throw new BadInputException(path + " has no rows");
            }
            return rows;
        }
    }

    /** Returns the next example, or null at the end. */
    public @Nullable Row next() {
        for (String line = file.next(); line != null; line = file.next()) {
            int comment = line.indexOf('#');
            List<String> fields = SPACES.splitAsStream(comment < 0 ? line : line.substring(0, comment))
                    .filter(field -> !field.isEmpty() && !field.startsWith("qid:"))
                    .toList();
            if (!fields.isEmpty()) {
                return parse(fields);
            }
        }
        return null;
    }

    private Row parse(List<String> fields) {
        int[] indices = new int[fields.size() - 1];
        double[] values = new double[indices.length];
        for (int i = 0; i < indices.length; i++) {
            String field = fields.get(i + 1);
            int colon = field.indexOf(':');
            double index = colon < 0 ? Double.NaN : Numbers.parse(field.substring(0, colon), false);
            values[i] = Numbers.parse(field.substring(colon + 1), false);
            if (!(index >= 0 && index <= MOST_FEATURES && index == Math.rint(index)) || Double.isNaN(values[i])) {
                throw file.error("column " + (i + 2) + " must be index:value, with an index of at most " + MOST_FEATURES
                        + ", but is " + Numbers.quoted(field));
            }
            indices[i] = (int) index;
        }
        int[] sorted = Arrays.stream(indices).sorted().toArray();
        for (int i = 1; i < sorted.length; i++) {
            if (sorted[i] == sorted[i - 1]) {
                throw file.error("the index " + sorted[i] + " occurs twice");
            }
        }
        double label = Numbers.parse(fields.get(0), false);
        if (Double.isNaN(label)) {
            throw file.error("column 1 must be a number, the label, but is " + Numbers.quoted(fields.get(0)));
        }
        return new Row(label + 0.0, indices, values);
    }

    @Override
    public void close() {
        file.close();
    }
}
