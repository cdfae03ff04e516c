package org.cubic4j.internal.derivative;

import org.cubic4j.internal.batch.Batch;

/** Work on a batch that is the same at every point, and so is done once, however many passes follow. */
public interface Preparation extends AutoCloseable {
    Preparation NONE = batch -> batch;

    /** Returns a batch with the same loss, which holds until the next call. */
    Batch prepare(Batch batch);

    @Override
    default void close() {}
}
