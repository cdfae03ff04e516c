package org.cubic4j.internal.compute.cpu;

import java.nio.ByteBuffer;
import java.nio.DoubleBuffer;
import java.nio.FloatBuffer;
import org.bytedeco.javacpp.Pointer;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A contiguous CPU array as BLAS and Java loops see it. */
final class HostMemory {
    /** In floats. Threads that share a line of the cache slow each other down. */
    static final int CACHE_LINE = 16;

    private static final int SHORTEST_BULK_COPY = 12;
    private static final float[] ZEROS = new float[1024];

    private final long address;
    private final int width;
    private final ByteBuffer bytes;
    private final FloatBuffer floats;
    private final DoubleBuffer doubles;

    HostMemory(INDArray array) {
        width = array.dataType().width();
        address = array.data().addressPointer().address();
        bytes = new Bytes(address, array.length() * width).asByteBuffer();
        floats = bytes.asFloatBuffer();
        doubles = bytes.asDoubleBuffer();
    }

    long address(long index) {
        return address + index * width;
    }

    ByteBuffer bytes(int first, int count) {
        return bytes.slice(first * width, count * width);
    }

    FloatBuffer floats() {
        return floats;
    }

    DoubleBuffer doubles() {
        return doubles;
    }

    double get(int index) {
        return width == Float.BYTES ? floats.get(index) : doubles.get(index);
    }

    void get(int first, double[] values, int count) {
        if (width == Double.BYTES) {
            doubles.get(first, values, 0, count);
            return;
        }
        FloatBuffer source = floats;
        for (int i = 0; i < count; i++) {
            values[i] = source.get(first + i);
        }
    }

    void set(int index, double value) {
        if (width == Float.BYTES) {
            floats.put(index, (float) value);
        } else {
            doubles.put(index, value);
        }
    }

    void set(int first, double[] values, int count) {
        if (width == Double.BYTES) {
            doubles.put(first, values, 0, count);
            return;
        }
        FloatBuffer target = floats;
        for (int i = 0; i < count; i++) {
            target.put(first + i, (float) values[i]);
        }
    }

    void copy(int first, HostMemory source, int sourceFirst, int count) {
        if (count < SHORTEST_BULK_COPY) {
            for (int i = 0; i < count; i++) {
                set(first + i, source.get(sourceFirst + i));
            }
        } else if (width == Float.BYTES) {
            floats.put(first, source.floats, sourceFirst, count);
        } else {
            doubles.put(first, source.doubles, sourceFirst, count);
        }
    }

    void clear(int first, int count) {
        // Zero has the same bits in both types.
        int perEntry = width / Float.BYTES;
        for (int at = first * perEntry, end = (first + count) * perEntry; at < end; at += ZEROS.length) {
            floats.put(at, ZEROS, 0, Math.min(ZEROS.length, end - at));
        }
    }

    private static final class Bytes extends Pointer {
        Bytes(long start, long count) {
            address = start;
            limit = count;
            capacity = count;
        }
    }
}
