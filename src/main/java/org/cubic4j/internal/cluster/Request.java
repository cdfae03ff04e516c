package org.cubic4j.internal.cluster;

import java.io.Serializable;
import org.apache.spark.broadcast.Broadcast;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Engine;
import org.jspecify.annotations.Nullable;

/**
 * What one round asks of every partition. The answer's scalars begin with those named here and go on with the
 * statistics' tallies; its vector is the gradient or product, followed by the statistics' moments.
 *
 * @param point its broadcast's id tells an executor whether it has expanded there already
 * @param direction for a product or a curvature
 * @param statistics on a sample of their own, at the same point
 */
record Request(
        Setup setup,
        Kind kind,
        Broadcast<byte[]> point,
        SampleRange draw,
        int examples,
        @Nullable Broadcast<byte[]> direction,
        @Nullable Statistics statistics,
        int iteration,
        int epoch)
        implements Serializable {
    static final int LOSS = 0;
    static final int UNCLIPPED_LOSS = 1;
    static final int LABEL_SQUARES = 2;
    static final int TERMS = 3;
    static final int LIKELIHOOD_WEIGHT = 4;
    static final int CURVATURE = 5;
    static final int SCALARS = 6;

    /** What is wanted beside the losses. */
    enum Kind {
        LOSSES,
        GRADIENT,
        PRODUCT,
        CURVATURE
    }

    /**
     * What a replica is built from.
     *
     * @param forTraining how the network is to be read
     * @param memoryBudget of each replica, or 0 for its executor's default
     */
    record Setup(
            NetworkSnapshot image,
            PartitionCounts partitionCounts,
            Engine engine,
            Backend backend,
            boolean forTraining,
            boolean mixes,
            long memoryBudget)
            implements Serializable {}

    record Statistics(SampleRange draw, int examples, long seed) implements Serializable {}
}
