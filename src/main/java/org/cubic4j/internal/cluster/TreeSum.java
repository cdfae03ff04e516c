package org.cubic4j.internal.cluster;

import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.HashPartitioner;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import scala.Tuple2;

/**
 * Adds up the partitions' sums in a tree. Spark's own {@code treeAggregate} adds them as they arrive, so that no two
 * runs round alike; this adds them in the partitions' order.
 */
final class TreeSum {
    private static final int FAN_IN = 8;

    private TreeSum() {}

    /** Runs one job. Each partition holds at most one sum, and some partition holds one. */
    static PartialSum of(JavaRDD<byte[]> partialSums) {
        JavaRDD<byte[]> level = partialSums;
        while (level.getNumPartitions() > FAN_IN) {
            level = level.mapPartitionsToPair(TreeSum::labelled)
                    .groupByKey(new HashPartitioner((level.getNumPartitions() + FAN_IN - 1) / FAN_IN))
                    .map(group -> inOrder(group._2()));
        }
        try {
            return PartialSum.sum(level.collect());
        } finally {
            if (partialSums.getNumPartitions() > FAN_IN) {
                level.rdd().cleanShuffleDependencies(false);
            }
        }
    }

    private static Iterator<Tuple2<Integer, Tuple2<Integer, byte[]>>> labelled(Iterator<byte[]> partialSum) {
        int partition = TaskContext.getPartitionId();
        return partialSum.hasNext()
                ? List.of(new Tuple2<>(partition / FAN_IN, new Tuple2<>(partition, partialSum.next())))
                        .iterator()
                : Collections.emptyIterator();
    }

    private static byte[] inOrder(Iterable<Tuple2<Integer, byte[]>> group) {
        Map<Integer, byte[]> sorted = new TreeMap<>();
        group.forEach(member -> sorted.put(member._1(), member._2()));
        return PartialSum.sum(sorted.values()).toBytes();
    }
}
