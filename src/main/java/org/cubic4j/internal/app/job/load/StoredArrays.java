package org.cubic4j.internal.app.job.load;

import java.io.DataInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.nd4j.common.primitives.Triple;
import org.nd4j.linalg.api.buffer.BaseDataBuffer;
import org.nd4j.linalg.api.buffer.DataBuffer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.shape.options.ArrayOptionsHelper;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.JsonNode;

/** Checks what a stored array claims, since ND4J allocates, and then reads native memory, on the header's word. */
final class StoredArrays {
    private static final int MOST_AXES = 32;
    private static final int LONGEST_HEADER = 1 << 18;

    private StoredArrays() {}

    /** Reads what {@link Nd4j#write} wrote, from a stream that can be reset and holds at most so many bytes. */
    static INDArray read(DataInputStream in, long mostBytes) throws IOException {
        in.mark(LONGEST_HEADER);
        checkHeader(in, mostBytes);
        in.reset();
        return Nd4j.read(in);
    }

    /** Reads up to the entries, and returns the bytes that they take. */
    static long checkHeader(DataInputStream in, long mostBytes) throws IOException {
        long[] layout = layout(in);
        int rank = (int) layout[0];
        Triple<DataBuffer.AllocationMode, Long, DataType> data = BaseDataBuffer.readHeader(in);
        long length = data.getSecond();
        DataType type = data.getThird();
        // Old versions of ND4J kept an offset of 0 where the type now is.
        if (!type.isFPType() || (layout[2 * rank + 1] != 0 && ArrayOptionsHelper.dataType(layout) != type)) {
            throw new IOException("an array is not of one floating-point type");
        } else if (length < 0 || length > mostBytes / type.width()) {
            throw new IOException("an array claims " + length + " entries, past the limit of the " + mostBytes
                    + " bytes that hold it");
        }
        requireWithin(
                Arrays.copyOfRange(layout, 1, rank + 1), Arrays.copyOfRange(layout, rank + 1, 2 * rank + 1), length);
        return length * type.width();
    }

    // The rank, the shape, the strides and three flags.
    private static long[] layout(DataInputStream in) throws IOException {
        Triple<DataBuffer.AllocationMode, Long, DataType> header = BaseDataBuffer.readHeader(in);
        long length = header.getSecond();
        boolean wide = header.getThird() == DataType.INT64;
        if (length < 4 || length > 2 * MOST_AXES + 4 || !(wide || header.getThird() == DataType.INT32)) {
            throw new IOException("an array's header is damaged, or past the limit of " + MOST_AXES + " axes");
        }
        long[] layout = new long[(int) length];
        for (int i = 0; i < layout.length; i++) {
            layout[i] = wide ? in.readLong() : in.readInt();
        }
        if (layout[0] < 0 || layout[0] > (length - 4) / 2) {
            throw new IOException("an array's header is damaged");
        }
        return layout;
    }

    /** Checks a JSON object, if it is an array in either of DL4J's forms. */
    static void check(JsonNode node) throws IOException {
        if (node.has("dataType") && node.has("shape")) {
            long[] shape = longs(node.path("shape"));
            requireWithin(shape, new long[shape.length], node.path("data").size());
        }
        if (node.has("dataBuffer") && node.has("numElements")) {
            long[] shape = longs(node.path("shapeField"));
            long[] strides = longs(node.path("strideField"));
            int length = node.path("dataBuffer").size();
            if (node.path("numElements").asLong() != length
                    || node.path("offsetField").asLong() != 0
                    || node.path("rankField").asLong() != shape.length
                    || strides.length != shape.length) {
                throw new IOException("an array's header is at odds with its " + length + " entries");
            }
            requireWithin(shape, strides, length);
        }
    }

    private static long[] longs(JsonNode array) {
        return IntStream.range(0, array.size())
                .mapToLong(i -> array.path(i).asLong())
                .toArray();
    }

    private static void requireWithin(long[] shape, long[] strides, long length) throws IOException {
        double entries = 1;
        double last = 0;
        for (int i = 0; i < shape.length; i++) {
            entries *= shape[i] < 1 || strides[i] < 0 ? Double.NaN : shape[i];
            last += (shape[i] - 1.0) * strides[i];
        }
        if (!(entries <= length && last < length)) {
            throw new IOException("an array claims the shape "
                    + Arrays.toString(Arrays.copyOf(shape, Math.min(shape.length, MOST_AXES)))
                    + ", past the limit of the " + length + " entries that it holds");
        }
    }
}
