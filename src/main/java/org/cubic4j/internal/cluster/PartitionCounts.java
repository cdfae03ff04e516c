package org.cubic4j.internal.cluster;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;

/** How many examples and batches precede each of the user's partitions. The last entries are the totals. */
record PartitionCounts(List<Integer> examplesBefore, List<Integer> batchesBefore) implements Serializable {
    /** Counts the blocks, which caches them. */
    static PartitionCounts of(JavaRDD<byte[]> blocks) {
        int partitions = blocks.getNumPartitions();
        long[] examples = new long[partitions + 1];
        long[] batches = new long[partitions + 1];
        for (int[] counts : blocks.map(Block::new)
                .map(block -> new int[] {block.source, block.examples, block.batches})
                .collect()) {
            examples[counts[0] + 1] += counts[1];
            batches[counts[0] + 1] += counts[2];
        }
        return new PartitionCounts(running(examples), running(batches));
    }

    private static List<Integer> running(long[] counts) {
        Arrays.parallelPrefix(counts, Long::sum);
        return Arrays.stream(counts).mapToObj(PartitionCounts::within).toList();
    }

    static int within(long count) {
        if (count > Integer.MAX_VALUE) {
            throw new IllegalArgumentException("The RDD is past the limit of " + Integer.MAX_VALUE
                    + " examples. Train on a part of it at a time.");
        }
        return (int) count;
    }

    int examples() {
        return examplesBefore.get(examplesBefore.size() - 1);
    }

    int batches() {
        return batchesBefore.get(batchesBefore.size() - 1);
    }
}
