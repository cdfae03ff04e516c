package org.cubic4j.internal.cluster;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.lang3.SerializationUtils;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Consecutive batches of one layout from one of the user's partitions. Spark caches the bytes on the heap, where it can
 * account for them and spill them to disk.
 */
final class Block {
    /** The user's partition. */
    final int source;

    final int examples;
    final int batches;
    private final int examplesBefore;
    private final int batchesBefore;
    private final ByteBuffer body;

    Block(byte[] bytes) {
        ByteBuffer header = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        source = header.getInt();
        examplesBefore = header.getInt();
        batchesBefore = header.getInt();
        examples = header.getInt();
        batches = header.getInt();
        body = header.slice().order(ByteOrder.LITTLE_ENDIAN);
    }

    /** Packs batches, which so many examples and batches precede in their partition. */
    static byte[] pack(
            int source,
            int examplesBefore,
            int batchesBefore,
            BatchLayout layout,
            List<double[]> contents,
            boolean isFloat) {
        byte[] shape = SerializationUtils.serialize(layout);
        long entries = contents.stream().mapToLong(batch -> batch.length).sum();
        ByteBuffer bytes = ByteBuffer.allocate(Math.toIntExact((7L + contents.size()) * Integer.BYTES
                        + shape.length
                        + entries * (isFloat ? Float.BYTES : Double.BYTES)))
                .order(ByteOrder.LITTLE_ENDIAN);
        bytes.putInt(source).putInt(examplesBefore).putInt(batchesBefore);
        bytes.putInt((int) (entries / layout.width())).putInt(contents.size());
        int end = 0;
        for (double[] batch : contents) {
            end += (int) (batch.length / layout.width());
            bytes.putInt(end);
        }
        bytes.putInt(isFloat ? 1 : 0).putInt(shape.length).put(shape);
        contents.forEach(batch -> PartialSum.put(batch, isFloat, bytes));
        return bytes.array();
    }

    /** Returns a batch's entries, an example after the other. */
    static double[] contentOf(Batch batch) {
        int width = (int) batch.layout().width();
        double[] content = new double[Math.multiplyExact(batch.size(), width)];
        int offset = 0;
        for (INDArray array : batch.arrays()) {
            double[] entries = array.dup('c').data().asDouble();
            for (int row = 0; row < batch.size(); row++) {
                System.arraycopy(entries, row * array.columns(), content, row * width + offset, array.columns());
            }
            offset += array.columns();
        }
        return content;
    }

    /** The number of its first example in all the data. */
    int firstExample(PartitionCounts partitionCounts) {
        return partitionCounts.examplesBefore().get(source) + examplesBefore;
    }

    int firstBatch(PartitionCounts partitionCounts) {
        return partitionCounts.batchesBefore().get(source) + batchesBefore;
    }

    /** The row at which one of its batches begins, or the last ends. */
    int startOf(int batch) {
        return batch == 0 ? 0 : body.getInt((batch - 1) * Integer.BYTES);
    }

    int[] batchSizes() {
        return IntStream.range(0, batches)
                .map(batch -> startOf(batch + 1) - startOf(batch))
                .toArray();
    }

    /** Returns one of its batches as a block of its own. */
    byte[] only(int batch) {
        BatchLayout layout = layout();
        double[] content = IntStream.range(startOf(batch), startOf(batch + 1))
                .mapToObj(index -> row(index, (int) layout.width()))
                .flatMapToDouble(Arrays::stream)
                .toArray();
        return pack(source, examplesBefore + startOf(batch), batchesBefore + batch, layout, List.of(content), false);
    }

    BatchLayout layout() {
        byte[] shape = new byte[body.getInt((batches + 1) * Integer.BYTES)];
        body.get((batches + 2) * Integer.BYTES, shape);
        // Commons Lang's own reader sits in Spark's class loader, which cannot see cubic4j.
        try (ObjectInputStream in = new ObjectInputStream(new ByteArrayInputStream(shape))) {
            return (BatchLayout) in.readObject();
        } catch (IOException | ClassNotFoundException e) {
            throw new IllegalStateException("A cached block is damaged", e);
        }
    }

    /** Returns the entries of one example. */
    double[] row(int index, int width) {
        boolean isFloat = body.getInt(batches * Integer.BYTES) == 1;
        double[] entries = new double[width];
        body.position(body.limit() - (examples - index) * width * (isFloat ? Float.BYTES : Double.BYTES));
        PartialSum.get(body, isFloat, entries, 0, width);
        return entries;
    }
}
