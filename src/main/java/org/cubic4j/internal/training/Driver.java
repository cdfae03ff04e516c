package org.cubic4j.internal.training;

import java.util.Optional;
import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.network.Batch;

/** Feeds a running method with the batches that {@code fit} receives. */
interface Driver extends AutoCloseable {
    /** Takes the steps that this batch makes due, which may be none. The batch is not needed afterwards. */
    void fit(Batch batch, Consumer<StepReport> reports);

    /** Steps on the examples that are still being gathered. */
    default void flush(Consumer<StepReport> reports) {}

    /** Returns some recent examples, if it holds any. They stay valid until its next call. */
    Optional<Batch> recentExamples();

    /** Keeps its counters and examples. */
    void keep(Archive archive);

    @Override
    void close();
}
