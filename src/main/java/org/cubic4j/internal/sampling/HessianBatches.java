package org.cubic4j.internal.sampling;

import org.cubic4j.internal.batch.Batch;

/** Where the drop-in gets the sample for each step's Hessian. */
public interface HessianBatches extends AutoCloseable {
    /** Returns a batch that holds until the next call. */
    Batch draw(Batch current, long step);

    @Override
    default void close() {}
}
