package org.cubic4j.internal.cluster;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Seeds;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Takes a sample's examples out of blocks as they go by, and hands them on as numbered batches that the sink frees. */
final class ExampleSelector {
    // Batches of one size share their buffers from step to step.
    private static final int ROWS = 512;

    private final PartitionCounts partitionCounts;
    private final SampleRange draw;
    private final int[] members;
    private final boolean mixes;
    private final Device device;
    private final Consumer<Batch> sink;
    private final Map<BatchLayout, Map<Integer, double[]>> waiting = new LinkedHashMap<>();

    /** {@code mixes} tells that the units are examples, and not batches. */
    ExampleSelector(
            PartitionCounts partitionCounts, SampleRange draw, boolean mixes, Device device, Consumer<Batch> sink) {
        this.partitionCounts = partitionCounts;
        this.draw = draw;
        this.mixes = mixes;
        this.device = device;
        this.sink = sink;
        members = draw.isWhole() ? new int[0] : draw.members();
    }

    void offer(Block block) {
        int first = mixes ? block.firstExample(partitionCounts) : block.firstBatch(partitionCounts);
        int count = mixes ? block.examples : block.batches;
        int[] chosen = draw.isWhole()
                ? IntStream.range(0, count).toArray()
                : Arrays.stream(members, placeOf(first), placeOf(first + count))
                        .map(unit -> unit - first)
                        .toArray();
        if (chosen.length > 0) {
            take(block, chosen);
        }
    }

    private int placeOf(int unit) {
        int found = Arrays.binarySearch(members, unit);
        return found < 0 ? -found - 1 : found;
    }

    private void take(Block block, int[] units) {
        BatchLayout layout = block.layout();
        int width = (int) layout.width();
        int firstExample = block.firstExample(partitionCounts);
        Map<Integer, double[]> rows = waiting.computeIfAbsent(layout, key -> new LinkedHashMap<>());
        for (int unit : units) {
            int first = mixes ? unit : block.startOf(unit);
            IntStream.range(first, mixes ? unit + 1 : block.startOf(unit + 1))
                    .forEach(row -> rows.put(firstExample + row, block.row(row, width)));
            if (!mixes) {
                release(layout, Seeds.derive(draw.noise(), "batch", firstExample + first));
            } else if (rows.size() == ROWS) {
                release(layout, draw.noise());
            }
        }
    }

    /** Hands on the examples that are left. */
    void finish() {
        waiting.keySet().forEach(layout -> release(layout, draw.noise()));
    }

    private void release(BatchLayout layout, long noise) {
        Map<Integer, double[]> rows = Objects.requireNonNull(waiting.get(layout));
        if (rows.isEmpty()) {
            return;
        }
        List<INDArray> arrays =
                Batch.allocate(layout, rows.size(), device.dataType()).arrays();
        int offset = 0;
        for (INDArray array : arrays) {
            int columns = array.columns();
            double[] entries = new double[rows.size() * columns];
            int at = 0;
            for (double[] row : rows.values()) {
                System.arraycopy(row, offset, entries, at++ * columns, columns);
            }
            device.host().wrapRows(array).setEntries(entries);
            offset += columns;
        }
        Batch batch = new Batch(layout, arrays, noise, List.copyOf(rows.keySet()));
        rows.clear();
        sink.accept(batch);
    }
}
