package org.cubic4j.internal.training;

import java.util.function.Consumer;
import org.cubic4j.core.StepReport;

/** What a handle to a training can do, whatever the model. */
public interface TrainingHandle {
    void addListener(Consumer<? super StepReport> listener);

    /** Steps on the gradient that is still being gathered. */
    void flush();
}
