package org.cubic4j.internal.cluster;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.storage.StorageLevel;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.dl4j.NetworkStructure;
import org.deeplearning4j.nn.api.Model;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.DataSet;
import scala.Tuple2;

/** The user's examples, checked, numbered and cached on the executors. */
public final class CachedData implements AutoCloseable {
    private static final int BATCHES_AT_HAND = 32;

    final JavaSparkContext spark;
    final JavaRDD<byte[]> blocks;
    final PartitionCounts partitionCounts;
    private final NetworkSnapshot image;
    private final Device device;
    private final List<Batch> fetched = new ArrayList<>();
    private final List<Batch> specimens;
    private List<Batch> atHand = List.of();
    private int[] batchSizes = {};

    /** Reads the data once, and refuses what does not fit the network. */
    public CachedData(Model net, JavaRDD<DataSet> data) {
        spark = JavaSparkContext.fromSparkContext(data.context());
        NetworkSnapshot sent = NetworkSnapshot.of(NetworkStructure.read(net), spark);
        image = sent;
        device = Devices.host(net.params().dataType());
        // The shuffle evens out large partitions. It also ends the lineage, which would carry the data of a
        // parallelized collection along with every task.
        blocks = data.mapPartitionsToPair(
                        sets -> new Blocks(sets, TaskContext.getPartitionId(), NetworkStructure.read(sent.restore())))
                .repartitionAndSortWithinPartitions(new RoundRobinPartitioner(Math.max(1, data.getNumPartitions())))
                .values()
                .setName("cubic4j")
                .persist(StorageLevel.MEMORY_AND_DISK());
        try {
            partitionCounts = job(() -> PartitionCounts.of(blocks));
            if (partitionCounts.examples() == 0) {
                throw new IllegalArgumentException("The RDD has no DataSets");
            }
            specimens = fetch(firstOfEachKind());
        } catch (RuntimeException e) {
            close();
            throw e;
        }
    }

    /** Runs Spark jobs. What an executor refuses is refused here in the same words. */
    static <T> T job(Supplier<T> jobs) {
        try {
            return jobs.get();
        } catch (Exception e) { // Scala throws checked exceptions without declaring them.
            if (e.getCause() instanceof IllegalArgumentException refusal) {
                throw new IllegalArgumentException(refusal.getMessage(), e);
            }
            throw e instanceof RuntimeException unchecked
                    ? unchecked
                    : new IllegalStateException("Spark gave up: " + e.getMessage(), e);
        }
    }

    private int[] firstOfEachKind() {
        PartitionCounts counts = partitionCounts;
        return job(() -> blocks.map(Block::new)
                        .map(block -> new Tuple2<>(block.layout().names().toString(), block.firstBatch(counts)))
                        .collect())
                .stream()
                .collect(Collectors.toMap(Tuple2::_1, Tuple2::_2, Math::min))
                .values()
                .stream()
                .mapToInt(number -> number)
                .sorted()
                .toArray();
    }

    /** One of the user's batches for each set of arrays that they have. */
    public List<Batch> specimens() {
        return specimens;
    }

    /** A random few of the user's batches, fetched on first use. */
    List<Batch> someBatches() {
        if (atHand.isEmpty()) {
            int batches = partitionCounts.batches();
            atHand = fetch(new SampleRange(batches, 0, 0, Math.min(BATCHES_AT_HAND, batches), 0).members());
        }
        return atHand;
    }

    /** Brings the user's batches with these numbers to the driver, where they stay until it closes. */
    private List<Batch> fetch(int[] numbers) {
        PartitionCounts counts = partitionCounts;
        List<byte[]> found = job(() -> blocks.map(Block::new)
                .flatMap(block -> Arrays.stream(numbers)
                        .map(number -> number - block.firstBatch(counts))
                        .filter(batch -> batch >= 0 && batch < block.batches)
                        .mapToObj(block::only)
                        .iterator())
                .collect());
        List<Batch> batches = new ArrayList<>();
        ExampleSelector selector = new ExampleSelector(
                partitionCounts,
                new SampleRange(partitionCounts.batches(), 0, 0, partitionCounts.batches(), 0),
                false,
                device,
                batches::add);
        found.stream().map(Block::new).forEach(selector::offer);
        batches.sort(Comparator.comparing(batch -> batch.numbers().get(0)));
        fetched.addAll(batches);
        return batches;
    }

    /** The examples in each of the user's batches. */
    int[] batchSizes() {
        if (batchSizes.length == 0) {
            PartitionCounts counts = partitionCounts;
            int[] sizes = new int[partitionCounts.batches()];
            job(() -> blocks.map(Block::new)
                            .map(block -> new Tuple2<>(block.firstBatch(counts), block.batchSizes()))
                            .collect())
                    .forEach(run -> System.arraycopy(run._2(), 0, sizes, run._1(), run._2().length));
            batchSizes = sizes;
        }
        return batchSizes;
    }

    void destroy(@Nullable Broadcast<byte[]> vector) {
        if (vector != null && !spark.sc().isStopped()) {
            vector.destroy();
        }
    }

    /** Runs a round, in which every partition serves the request. */
    PartialSum round(Request request) {
        return job(() -> TreeSum.of(
                blocks.mapPartitions(cached -> Replicas.serve(request, TaskContext.getPartitionId(), cached))));
    }

    @Override
    public void close() {
        fetched.forEach(Batch::free);
        device.close();
        if (!spark.sc().isStopped()) {
            blocks.unpersist(false);
            image.destroy();
        }
    }
}
