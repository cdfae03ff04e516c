package org.cubic4j.internal.app.doctor;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import java.util.function.IntToDoubleFunction;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;

/**
 * Makes the operands for a check of a kernel, the same on each device. Each is a view at an odd offset, and what it
 * holds in the end is a result, as are its margins: so a changed input shows, and a write past either end.
 */
final class Operands implements AutoCloseable {
    private static final int MARGIN = 3;

    private final Device device;
    private final SplittableRandom random = new SplittableRandom(1);
    private final List<Vector> buffers = new ArrayList<>();
    private final List<double[]> results = new ArrayList<>();

    private Operands(Device device) {
        this.device = device;
    }

    static Computation of(String kernel, BiConsumer<Device, Operands> calls) {
        return new Computation("The kernel " + kernel, device -> {
            try (Operands operands = new Operands(device)) {
                calls.accept(device, operands);
                operands.buffers.forEach(buffer -> operands.keep(buffer.toArray()));
                return operands.results;
            }
        });
    }

    /** Numbers between -1 and 1. */
    double[] numbers(int count) {
        return random.doubles(count, -1, 1).map(entry -> (float) entry).toArray();
    }

    Matrix matrix(int rows, int columns, IntToDoubleFunction entry) {
        double[] entries = numbers(rows * columns + 2 * MARGIN);
        for (int i = 0; i < rows * columns; i++) {
            entries[MARGIN + i] = entry.applyAsDouble(i);
        }
        Vector buffer = device.vector(entries.length);
        buffers.add(buffer);
        buffer.setEntries(entries);
        return buffer.view(MARGIN, rows, columns);
    }

    Matrix random(int rows, int columns) {
        return matrix(rows, columns, i -> (float) random.nextDouble(-1, 1));
    }

    /** For sums that must not cancel, and for logarithms. */
    Matrix positive(int rows, int columns) {
        return matrix(rows, columns, i -> (float) random.nextDouble(0.1, 3));
    }

    /** NaNs, unless the kernel is meant to read them. */
    Matrix target(int rows, int columns, boolean isRead) {
        return isRead ? random(rows, columns) : matrix(rows, columns, i -> Double.NaN);
    }

    void keep(double... result) {
        results.add(result);
    }

    /** Clears the entries that a kernel leaves undefined, without the help of any other kernel. */
    static void keepLowerTriangle(Matrix square) {
        double[] entries = square.toArray();
        Arrays.setAll(entries, i -> i % square.rows() < i / square.rows() ? 0 : entries[i]);
        square.setEntries(entries);
    }

    @Override
    public void close() {
        buffers.forEach(Vector::close);
    }
}
