package org.cubic4j;

import java.util.Objects;
import java.util.function.Consumer;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.training.TrainingHandle;

/** The handle to cubic4j's training of one network. The network keeps the training alive; holding this is optional. */
public final class Training {
    private final TrainingHandle attachment;

    Training(TrainingHandle attachment) {
        this.attachment = attachment;
    }

    /** Calls the listener after every step, on the thread that runs {@code fit}. */
    public void addListener(Consumer<? super StepReport> listener) {
        attachment.addListener(Objects.requireNonNull(listener, "listener"));
    }

    /**
     * Steps on the gradient of the batches that have been given to {@code fit} since the last step, if any. Only the
     * default method gathers batches; the others step on each.
     */
    public void flush() {
        attachment.flush();
    }
}
