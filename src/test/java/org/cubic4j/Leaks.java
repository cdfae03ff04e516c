package org.cubic4j;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.zip.ZipInputStream;
import org.deeplearning4j.util.ModelSerializer;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Searches a zip's bytes for examples. */
public final class Leaks {
    // Loose enough for a float's rounding, and for a scaling by sqrt(n / (n - 1)).
    private static final double TOLERANCE = 0.005;

    private Leaks() {}

    /** Counts the rows that lie in some entry, as floats or doubles in either byte order, at any offset. */
    public static int rowsIn(byte[] zip, INDArray rows) {
        TreeMap<Double, double[]> byFirst = new TreeMap<>();
        Arrays.stream(rows.toDoubleMatrix()).forEach(row -> byFirst.put(row[0], row));
        Set<Double> found = new HashSet<>();
        try (ZipInputStream entries = new ZipInputStream(new ByteArrayInputStream(zip))) {
            while (entries.getNextEntry() != null) {
                ByteBuffer bytes = ByteBuffer.wrap(entries.readAllBytes());
                for (ByteOrder order : List.of(ByteOrder.BIG_ENDIAN, ByteOrder.LITTLE_ENDIAN)) {
                    bytes.order(order);
                    search(bytes::getFloat, Float.BYTES, bytes.limit(), byFirst, found);
                    search(bytes::getDouble, Double.BYTES, bytes.limit(), byFirst, found);
                }
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return found.size();
    }

    private static void search(
            IntToDoubleFunction at, int width, int length, TreeMap<Double, double[]> byFirst, Set<Double> found) {
        int columns = byFirst.firstEntry().getValue().length;
        IntStream.rangeClosed(0, length - columns * width).forEach(start -> {
            double first = at.applyAsDouble(start);
            double slack = TOLERANCE * Math.abs(first);
            if (Double.isFinite(first) && slack > 0) {
                byFirst.subMap(first - slack, first + slack).values().stream()
                        .filter(row -> IntStream.range(0, columns)
                                .allMatch(i -> Math.abs(at.applyAsDouble(start + i * width) - row[i])
                                        <= TOLERANCE * Math.abs(row[i])))
                        .forEach(row -> found.add(row[0]));
            }
        });
    }

    /** The entries that a model zip has for its updater. */
    public static long stateLength(Path zip) throws IOException {
        return ModelSerializer.restoreMultiLayerNetwork(zip.toFile())
                .updaterState()
                .length();
    }
}
