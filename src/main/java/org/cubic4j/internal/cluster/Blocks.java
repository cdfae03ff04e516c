package org.cubic4j.internal.cluster;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.cubic4j.internal.dl4j.NoRuleException;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import scala.Tuple2;

/** Reads one of the user's partitions into blocks, a block at a time. Each comes with a key that keeps their order. */
final class Blocks implements Iterator<Tuple2<Long, byte[]>> {
    private static final int ENTRIES = 1 << 20;

    private final Iterator<DataSet> data;
    private final int source;
    private final BatchReader reader;
    private final Engines engines;
    private final boolean isFloat;
    private @Nullable Batch waiting;
    private int examples;
    private int batches;
    private int blocks;

    Blocks(Iterator<DataSet> data, int source, NetworkStructure network) {
        this.data = data;
        this.source = source;
        reader = new BatchReader(network);
        INDArray parameters = network.net().params();
        engines = new Engines(
                network,
                Engine.AUTO,
                SyncedVector.of(Devices.host(parameters.dataType()).wrap(parameters)));
        isFloat = network.net().params().dataType() == DataType.FLOAT;
    }

    @Override
    public boolean hasNext() {
        return waiting != null || data.hasNext();
    }

    @Override
    public Tuple2<Long, byte[]> next() {
        int examplesBefore = examples;
        BatchLayout layout = peek().layout();
        List<double[]> contents = new ArrayList<>();
        while (hasNext()
                && (examples - examplesBefore) * layout.width() < ENTRIES
                && peek().layout().equals(layout)) {
            double[] content = Block.contentOf(peek());
            if (!Arrays.stream(content).allMatch(entry -> Double.isFinite(isFloat ? (float) entry : entry))) {
                throw new IllegalArgumentException(place() + " holds NaN or infinity. Filter it out of the RDD.");
            }
            contents.add(content);
            examples = PartitionCounts.within((long) examples + peek().size());
            batches++;
            waiting = null;
        }
        return new Tuple2<>(
                RoundRobinPartitioner.key(source, blocks++),
                Block.pack(source, examplesBefore, batches - contents.size(), layout, contents, isFloat));
    }

    private Batch peek() {
        if (waiting == null) {
            DataSet next = data.next();
            try {
                waiting = fitting(reader.read(next));
            } catch (IllegalArgumentException e) {
                throw new IllegalArgumentException(place() + " does not fit. " + e.getMessage(), e);
            }
        }
        return waiting;
    }

    private Batch fitting(Batch batch) {
        try {
            return engines.checkedForShape(batch);
        } catch (NoRuleException e) {
            // Central differences will serve, and only DL4J can tell what fits them.
            return batch;
        }
    }

    private String place() {
        return "DataSet " + batches + " of partition " + source;
    }
}
