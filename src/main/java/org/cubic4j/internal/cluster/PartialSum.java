package org.cubic4j.internal.cluster;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Collection;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * What travels between driver and executors: a few numbers in double, and a vector in the network's type. It travels as
 * plain bytes, which every serializer that Spark may be set to can carry.
 */
@SuppressWarnings("ArrayRecordComponent") // Too large to copy, and never compared.
record PartialSum(double[] scalars, double[] vector, boolean isFloat) {
    private static final int HEADER = 3 * Integer.BYTES;

    static byte[] of(Vector vector) {
        return new PartialSum(new double[0], vector.toArray(), vector.device().dataType() == DataType.FLOAT).toBytes();
    }

    byte[] toBytes() {
        ByteBuffer bytes = ByteBuffer.allocate(Math.toIntExact(HEADER
                        + (long) Double.BYTES * scalars.length
                        + (long) (isFloat ? Float.BYTES : Double.BYTES) * vector.length))
                .order(ByteOrder.LITTLE_ENDIAN);
        bytes.putInt(scalars.length).putInt(vector.length).putInt(isFloat ? 1 : 0);
        put(scalars, false, bytes);
        put(vector, isFloat, bytes);
        return bytes.array();
    }

    static PartialSum read(byte[] packed) {
        ByteBuffer bytes = ByteBuffer.wrap(packed).order(ByteOrder.LITTLE_ENDIAN);
        double[] scalars = new double[bytes.getInt()];
        double[] vector = new double[bytes.getInt()];
        boolean isFloat = bytes.getInt() == 1;
        get(bytes, false, scalars, 0, scalars.length);
        get(bytes, isFloat, vector, 0, vector.length);
        return new PartialSum(scalars, vector, isFloat);
    }

    static void put(double[] entries, boolean isFloat, ByteBuffer bytes) {
        for (double entry : entries) {
            if (isFloat) {
                bytes.putFloat((float) entry);
            } else {
                bytes.putDouble(entry);
            }
        }
    }

    static void get(ByteBuffer bytes, boolean isFloat, double[] entries, int first, int count) {
        for (int i = first; i < first + count; i++) {
            entries[i] = isFloat ? bytes.getFloat() : bytes.getDouble();
        }
    }

    /** Adds up sums of one shape, of which there must be at least one, in their order. */
    static PartialSum sum(Collection<byte[]> partialSums) {
        return partialSums.stream()
                .map(PartialSum::read)
                .reduce(PartialSum::add)
                .orElseThrow();
    }

    private PartialSum add(PartialSum other) {
        Arrays.setAll(scalars, i -> scalars[i] + other.scalars[i]);
        Arrays.setAll(vector, i -> vector[i] + other.vector[i]);
        return this;
    }
}
