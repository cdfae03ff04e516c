package org.cubic4j.internal.cluster;

import org.apache.spark.Partitioner;

/** Deals each source partition's blocks out in turn, beginning with its own number, so that all get as many. */
final class RoundRobinPartitioner extends Partitioner {
    private static final long serialVersionUID = 1;

    private final int partitions;

    RoundRobinPartitioner(int partitions) {
        this.partitions = partitions;
    }

    /** The keys sort by source, and then by block. */
    static long key(int source, int block) {
        return (long) source << Integer.SIZE | block;
    }

    @Override
    public int numPartitions() {
        return partitions;
    }

    @Override
    public int getPartition(Object key) {
        long bits = (Long) key;
        return (int) (((bits >>> Integer.SIZE) + (int) bits) % partitions);
    }
}
