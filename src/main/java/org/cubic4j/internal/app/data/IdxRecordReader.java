package org.cubic4j.internal.app.data;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.datavec.api.conf.Configuration;
import org.datavec.api.records.Record;
import org.datavec.api.records.metadata.RecordMetaData;
import org.datavec.api.records.metadata.RecordMetaDataIndex;
import org.datavec.api.records.reader.BaseRecordReader;
import org.datavec.api.split.CollectionInputSplit;
import org.datavec.api.split.InputSplit;
import org.datavec.api.writable.IntWritable;
import org.datavec.api.writable.NDArrayWritable;
import org.datavec.api.writable.Writable;
import org.datavec.api.writable.batch.NDArrayRecordBatch;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * A DataVec reader for one IDX file, gzipped or not. A label comes as an {@link IntWritable}, and an image as an {@link
 * NDArrayWritable} with one row of floats from 0 to 255.
 */
public final class IdxRecordReader extends BaseRecordReader {
    private static final long serialVersionUID = 1;

    private Configuration configuration = new Configuration();
    private transient @Nullable IdxFile file;

    /** Tells whether a file begins as an IDX file of unsigned bytes does. */
    public static boolean recognises(Path path) {
        try (InputStream in = Gzip.unpackIfNeeded(Files.newInputStream(path))) {
            return Arrays.equals(in.readNBytes(3), new byte[] {0, 0, 8});
        } catch (IOException e) {
            throw IdxFile.failure(path.toString(), e);
        }
    }

    /** Lends a reader on this file. Every error names the file. */
    public static void read(Path path, Consumer<IdxRecordReader> use) {
        try (IdxRecordReader reader = new IdxRecordReader()) {
            reader.initialize(new CollectionInputSplit(List.of(path.toUri())));
            use.accept(reader);
        } catch (IOException e) {
            throw IdxFile.failure(path.toString(), e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException("Interrupted while reading " + path, e);
        }
    }

    public List<Integer> recordShape() {
        return file().recordShape();
    }

    public int recordBytes() {
        return file().recordBytes();
    }

    @Override
    public void initialize(InputSplit split) throws IOException, InterruptedException {
        if (split.locations().length != 1) {
            throw new IllegalArgumentException("An IDX reader takes one file, not " + split.locations().length);
        }
        super.initialize(split);
        reset();
    }

    @Override
    public void initialize(Configuration conf, InputSplit split) throws IOException, InterruptedException {
        setConf(conf);
        initialize(split);
    }

    @Override
    public boolean hasNext() {
        return file().remaining() > 0;
    }

    @Override
    public List<Writable> next() {
        if (!hasNext()) {
            throw new NoSuchElementException("No more records in " + location());
        }
        List<Writable> record = readRecord(file());
        invokeListeners(record);
        return record;
    }

    @Override
    public boolean batchesSupported() {
        return !file().isScalar() && listeners.isEmpty();
    }

    @Override
    public List<List<Writable>> next(int num) {
        int count = Math.min(num, file().remaining());
        return batchesSupported() && count > 0
                ? new NDArrayRecordBatch(readRows(file(), count))
                : Stream.generate(this::next).limit(count).toList();
    }

    @Override
    public Record nextRecord() {
        RecordMetaData place = new RecordMetaDataIndex(file().position(), location(), IdxRecordReader.class);
        return new org.datavec.api.records.impl.Record(next(), place);
    }

    /** Returns the stream's first record. */
    @Override
    public List<Writable> record(URI uri, DataInputStream stream) throws IOException {
        return readRecord(new IdxFile(uri.toString(), stream));
    }

    @Override
    public Record loadFromMetaData(RecordMetaData place) throws IOException {
        try (IdxFile again = open(place.getURI())) {
            while (again.position() < ((RecordMetaDataIndex) place).getIndex()) {
                again.read(1);
            }
            return new org.datavec.api.records.impl.Record(readRecord(again), place);
        }
    }

    @Override
    public List<Record> loadFromMetaData(List<RecordMetaData> places) throws IOException {
        List<Record> records = new ArrayList<>();
        for (RecordMetaData place : places) {
            records.add(loadFromMetaData(place));
        }
        return records;
    }

    private static List<Writable> readRecord(IdxFile source) {
        return List.of(
                source.isScalar()
                        ? new IntWritable(Byte.toUnsignedInt(source.read(1)[0]))
                        : new NDArrayWritable(readRows(source, 1)));
    }

    private static INDArray readRows(IdxFile source, int count) {
        byte[] bytes = source.read(count);
        float[] values = new float[bytes.length];
        for (int i = 0; i < bytes.length; i++) {
            values[i] = Byte.toUnsignedInt(bytes[i]);
        }
        return Nd4j.create(Nd4j.createBuffer(values), new long[] {count, source.recordBytes()});
    }

    @Override
    public void reset() {
        try {
            close();
            file = open(location());
        } catch (IOException e) {
            throw IdxFile.failure(Path.of(location()).toString(), e);
        }
    }

    private static IdxFile open(URI location) throws IOException {
        Path path = Path.of(location);
        return new IdxFile(path.toString(), Files.newInputStream(path));
    }

    private URI location() {
        return inputSplit.locations()[0];
    }

    private IdxFile file() {
        return Objects.requireNonNull(file, "The reader is closed or was never initialised");
    }

    @Override
    public boolean resetSupported() {
        return true;
    }

    @Override
    public List<String> getLabels() {
        return List.of();
    }

    @Override
    public void setConf(Configuration conf) {
        configuration = conf;
    }

    @Override
    public Configuration getConf() {
        return configuration;
    }

    @Override
    public void close() throws IOException {
        if (file != null) {
            file.close();
            file = null;
        }
    }
}
