package org.cubic4j.internal.training;

import java.util.Optional;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.network.Batch;

/** Where the drop-in gets the sample for each step's Hessian. */
interface HessianBatches extends AutoCloseable {
    /** Returns a batch that holds until the next call. */
    Batch draw(Batch current, long step);

    /** Hears of a batch once its step is done. */
    default void remember(Batch used) {}

    /** Returns a batch that it has heard of, if it holds any. */
    default Optional<Batch> recent() {
        return Optional.empty();
    }

    default void keep(Archive archive) {}

    @Override
    default void close() {}
}
