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
 * Adds up the partitions' packets in a tree. Spark's own {@code treeAggregate} adds them as they arrive, so that no two
 * runs round alike; this adds them in the partitions' order.
 */
final class TreeSum {
    private static final int FAN_IN = 8;

    private TreeSum() {}

    /** Runs one job. Each partition holds at most one packet, and some partition holds one. */
    static Packet of(JavaRDD<byte[]> packets) {
        JavaRDD<byte[]> level = packets;
        while (level.getNumPartitions() > FAN_IN) {
            level = level.mapPartitionsToPair(TreeSum::labelled)
                    .groupByKey(new HashPartitioner((level.getNumPartitions() + FAN_IN - 1) / FAN_IN))
                    .map(group -> inOrder(group._2()));
        }
        try {
            return Packet.sum(level.collect());
        } finally {
            if (packets.getNumPartitions() > FAN_IN) {
                level.rdd().cleanShuffleDependencies(false);
            }
        }
    }

    private static Iterator<Tuple2<Integer, Tuple2<Integer, byte[]>>> labelled(Iterator<byte[]> packet) {
        int partition = TaskContext.getPartitionId();
        return packet.hasNext()
                ? List.of(new Tuple2<>(partition / FAN_IN, new Tuple2<>(partition, packet.next())))
                        .iterator()
                : Collections.emptyIterator();
    }

    private static byte[] inOrder(Iterable<Tuple2<Integer, byte[]>> group) {
        Map<Integer, byte[]> sorted = new TreeMap<>();
        group.forEach(member -> sorted.put(member._1(), member._2()));
        return Packet.sum(sorted.values()).toBytes();
    }
}
