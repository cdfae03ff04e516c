package org.cubic4j.internal.app.job;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Numbers;
import org.cubic4j.internal.app.data.input.Cell;
import org.cubic4j.internal.app.data.input.Column;
import org.cubic4j.internal.app.data.input.RowStore;
import org.cubic4j.internal.app.data.input.Source;
import org.cubic4j.internal.app.data.input.Task;
import org.cubic4j.internal.app.job.quality.Scores;
import org.cubic4j.internal.io.AtomicFile;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Writes a model's answers for some rows as CSV. A row that holds no data gets an empty answer, so all line up. */
public final class Predictions implements Source.Sink {
    public static final String FILE = "predictions.csv";

    private static final int ENTRIES_AT_ONCE = 1 << 18;

    private final EncodedNetwork network;
    private final boolean reconstructs;
    private final CSVPrinter out;
    private final Iterator<String> names;
    private final float[] pending;
    // The place in the file of each row that waits.
    private final long[] places;
    private int waiting;
    private long seen;
    private long rows;
    private long answered;
    private int fieldCount;
    // Each waiting row's label as a number, or NaN.
    private final float[] targets;
    private final ToDoubleFunction<Cell> targetOf;
    private final Optional<Scores> scores;
    private long unknownLabels;

    /**
     * What was written.
     *
     * @param rows those with data
     * @param scores on the rows that have a label, if any do
     */
    public record Result(long rows, Optional<Scores> scores, long unknownLabels) {}

    private Predictions(EncodedNetwork network, boolean reconstructs, CSVPrinter out, Iterator<String> names) {
        this.reconstructs = reconstructs;
        this.network = network;
        this.out = out;
        this.names = names;
        int width = network.encoding.features();
        places = new long[Math.max(1, Math.min(1000, ENTRIES_AT_ONCE / width))];
        pending = new float[places.length * width];
        targets = new float[places.length];
        Column label = network.encoding.label();
        targetOf = label == null ? cell -> Double.NaN : label.targets();
        scores = Optional.ofNullable(label).map(Scores::new);
    }

    /**
     * Replaces the file atomically.
     *
     * @param asked the task that the user named; rows without labels do not make a foreign model an autoencoder
     */
    public static Result write(EncodedNetwork network, @Nullable Task asked, Source source, Path file) {
        boolean reconstructs =
                network.encoding.label() == null && (network.broughtEncoding || asked == Task.AUTOENCODER);
        AtomicReference<Result> result = new AtomicReference<>();
        try {
            AtomicFile.write(file, temporary -> {
                try (CSVPrinter out = CSVFormat.RFC4180
                        .builder()
                        .setRecordSeparator('\n')
                        .build()
                        .print(temporary, StandardCharsets.UTF_8)) {
                    Predictions predictions = new Predictions(
                            network, reconstructs, out, source.rowNames().iterator());
                    source.read(network.encoding, predictions);
                    predictions.flush();
                    if (predictions.answered == 0) {
                        throw new BadInputException("The data has a header but no rows");
                    }
                    predictions.fillUpTo(predictions.seen);
                    result.set(new Result(
                            predictions.answered,
                            predictions.scores.filter(scores -> scores.rows() > 0),
                            predictions.unknownLabels));
                }
            });
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot write " + file + " (" + e + ")", e);
        }
        return Objects.requireNonNull(result.get());
    }

    /** Keeps a spreadsheet from running a user's text as a formula. */
    static String inert(String text) {
        return text.matches("(?s)[=+\\-@\\t\\r].*") && Double.isNaN(Numbers.parse(text, false)) ? "'" + text : text;
    }

    @Override
    public void skip() {
        seen++;
    }

    @Override
    public void accept(float[] features, Cell label) {
        places[waiting] = ++seen;
        targets[waiting] = (float) targetOf.applyAsDouble(label);
        unknownLabels += scores.isPresent() && !label.isMissing() && !Float.isFinite(targets[waiting]) ? 1 : 0;
        System.arraycopy(features, 0, pending, waiting++ * features.length, features.length);
        if (waiting * features.length == pending.length) {
            flush();
        }
    }

    private void flush() {
        if (waiting == 0) {
            return;
        }
        int width = network.encoding.features();
        INDArray answers = network.output(RowStore.matrix(Arrays.copyOf(pending, waiting * width), waiting));
        float[] outputs = answers.data().asFloat();
        int count = outputs.length / waiting;
        scores.filter(kept -> kept.label.width() == count).ifPresent(kept -> score(kept, answers));
        try {
            for (int i = 0; i < waiting; i++) {
                Map<String, Object> fields = new LinkedHashMap<>();
                fields.put(names.hasNext() ? "file" : "row", names.hasNext() ? inert(names.next()) : places[i]);
                describe(
                        Arrays.copyOfRange(pending, i * width, (i + 1) * width),
                        Arrays.copyOfRange(outputs, i * count, (i + 1) * count),
                        fields);
                if (++answered == 1) {
                    out.printRecord(fields.keySet());
                    fieldCount = fields.size();
                }
                fillUpTo(places[i] - 1);
                out.printRecord(fields.values());
                rows++;
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        waiting = 0;
    }

    private void score(Scores kept, INDArray answers) {
        int[] labelled = IntStream.range(0, waiting)
                .filter(i -> Float.isFinite(targets[i]))
                .toArray();
        float[] labels = new float[labelled.length * kept.label.width()];
        for (int i = 0; i < labelled.length; i++) {
            kept.label.spread(targets[labelled[i]], labels, i);
        }
        if (labelled.length > 0) {
            kept.add(RowStore.matrix(labels, labelled.length), answers.getRows(labelled));
        }
    }

    private void fillUpTo(long last) throws IOException {
        while (rows < last) {
            out.print(++rows);
            out.printRecord(Collections.nCopies(fieldCount - 1, ""));
        }
    }

    private void describe(float[] input, float[] output, Map<String, Object> fields) {
        Column label = network.encoding.label();
        if (reconstructs
                && output.length == input.length
                && network.saved.normaliser().isEmpty()) {
            fields.put("reconstruction_error", (float) IntStream.range(0, input.length)
                    .mapToDouble(j -> Math.pow(output[j] - input[j], 2))
                    .average()
                    .orElseThrow());
        } else if (label == null || output.length != label.width()) {
            IntStream.range(0, output.length).forEach(j -> fields.put("output_" + (j + 1), output[j]));
        } else if (label.hasCategories()) {
            int best = IntStream.range(0, output.length)
                    .boxed()
                    .max(Comparator.comparing(j -> output[j]))
                    .orElseThrow();
            fields.put("prediction", inert(label.categories().get(best)));
            IntStream.range(0, output.length)
                    .forEach(j -> fields.put("probability_" + label.categories().get(j), output[j]));
        } else {
            fields.put("prediction", label.inOwnUnits(output[0]));
        }
    }
}
