package org.cubic4j.internal.sampling;

import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.state.Sections;

/** Feeds a running method with the batches that {@code fit} receives. */
public interface Sampler extends CountedRun, AutoCloseable {
    /** Tells whether {@link #fit} will take this batch's loss in one piece, before any step. */
    boolean takesWhole(Batch batch, UpdateRules rules);

    /**
     * Takes the steps that this batch makes due, which may be none. The batch is not needed afterwards.
     *
     * @return its loss where its gradient was taken, if it was {@linkplain #takesWhole taken whole}
     */
    double fit(Batch batch, UpdateRules rules, Consumer<StepReport> reports);

    /** Steps on the gradients that are still being gathered. */
    default void flush(Consumer<StepReport> reports) {}

    /** The examples over which the weights have followed the data ever more slowly, or 0 if they move fast. */
    default long steadyExamples() {
        return 0;
    }

    /** Tells whether the method has stopped, and takes no step until a {@link #restart}. */
    default boolean hasStopped() {
        return false;
    }

    /** Hears that someone else has moved the weights. */
    void restart();

    void keep(Sections sections);

    @Override
    void close();
}
