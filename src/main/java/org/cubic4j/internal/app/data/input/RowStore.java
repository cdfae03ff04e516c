package org.cubic4j.internal.app.data.input;

import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.UUID;
import java.util.function.ToDoubleFunction;
import java.util.zip.CRC32;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Numbers;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** Encoded rows in a temporary file, so that data larger than memory can be read in any order. */
public final class RowStore implements AutoCloseable {
    /** The order of an epoch takes four bytes a row. */
    public static final int MOST_ROWS = 200_000_000;

    private static final int BUFFER_BYTES = 1 << 20;

    private final Encoding encoding;
    private final FileChannel file;
    // A row is its features, and then its label as a class's number or a standardised value.
    private final ByteBuffer row;
    private final CRC32 checksum = new CRC32();
    private final int[] classSizes;
    private int size;
    private long unlabelled;

    private RowStore(Encoding encoding, Path folder) throws IOException {
        this.encoding = encoding;
        classSizes = new int[encoding.task() == Task.CLASSIFICATION ? encoding.outputs() : 0];
        file = FileChannel.open(
                folder.resolve(".rows-" + UUID.randomUUID()),
                StandardOpenOption.CREATE_NEW,
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
        row = ByteBuffer.allocateDirect((encoding.features() + 1) * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    }

    /** Reads all rows that have the label that the encoding needs. */
    public static RowStore of(Source source, Encoding encoding, Path folder) {
        try {
            RowStore store = new RowStore(encoding, folder);
            try {
                store.fill(source);
                return store;
            } catch (RuntimeException e) {
                store.close();
                throw e;
            }
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot keep the encoded rows in " + folder + " (" + e + ")", e);
        }
    }

    private void fill(Source source) {
        Column label = encoding.label();
        ToDoubleFunction<Cell> targets = label == null ? cell -> 0 : label.targets();
        ByteBuffer pending = ByteBuffer.allocate(BUFFER_BYTES + row.capacity()).order(ByteOrder.LITTLE_ENDIAN);
        source.read(encoding, (features, cell) -> {
            if (label != null && cell.isMissing()) {
                unlabelled++;
                return;
            }
            float value = (float) targets.applyAsDouble(cell);
            if (!Float.isFinite(value)) {
                throw new BadInputException(source.path + ", row " + (size + unlabelled + 1)
                        + ": the model knows no label " + Numbers.quoted(cell.key()));
            } else if (++size > MOST_ROWS) {
                throw new BadInputException(source.path + " is past the limit of " + MOST_ROWS + " rows");
            }
            if (classSizes.length > 0) {
                classSizes[(int) value]++;
            }
            pending.asFloatBuffer().put(features).put(value);
            if (pending.position(pending.position() + row.capacity()).position() >= BUFFER_BYTES) {
                drain(pending);
            }
        });
        drain(pending);
        source.report(unlabelled, "Rows without a label, left out");
        if (size == 0) {
            throw new BadInputException(source.path + " has no rows"
                    + (label == null ? "" : " with the label " + Numbers.quoted(label.name())));
        }
    }

    private void drain(ByteBuffer pending) {
        checksum.update(pending.flip().duplicate());
        try {
            while (pending.hasRemaining()) {
                file.write(pending);
            }
        } catch (IOException e) {
            throw new UncheckedIOException("Cannot keep the encoded rows in the --out folder (" + e + ")", e);
        }
        pending.clear();
    }

    public int size() {
        return size;
    }

    /** The rows of each class; empty for other tasks. */
    public int[] classSizes() {
        return classSizes.clone();
    }

    public int classOf(int index) {
        load(index);
        return (int) row.getFloat(row.capacity() - Float.BYTES);
    }

    /** Equal for equal rows in equal order. */
    public long checksum() {
        return checksum.getValue();
    }

    /** Returns the listed rows in float. */
    public DataSet get(int[] indices) {
        int width = encoding.features();
        Column label = encoding.label();
        float[] features = new float[indices.length * width];
        float[] labels = label == null ? features : new float[indices.length * label.width()];
        for (int i = 0; i < indices.length; i++) {
            load(indices[i]);
            row.asFloatBuffer().get(features, i * width, width);
            if (label != null) {
                label.spread(row.getFloat(width * Float.BYTES), labels, i);
            }
        }
        return new DataSet(matrix(features, indices.length), matrix(labels, indices.length));
    }

    /** Returns rows that lie one after the other as a float matrix. */
    public static INDArray matrix(float[] entries, int rows) {
        return Nd4j.create(Nd4j.createBuffer(entries), new long[] {rows, entries.length / rows});
    }

    private void load(int index) {
        try {
            for (row.clear(); row.hasRemaining(); ) {
                if (file.read(row, (long) index * row.capacity() + row.position()) < 0) {
                    throw new EOFException();
                }
            }
            row.flip();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() {
        try {
            file.close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
