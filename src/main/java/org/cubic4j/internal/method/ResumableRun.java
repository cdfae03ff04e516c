package org.cubic4j.internal.method;

import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.objective.Sample;

/** A run that can stand behind a training loop, which saves it and may constrain its iterate. */
public interface ResumableRun<S extends Sample> extends Run<S> {
    /** Keeps all that later steps depend on, but for the iterate. */
    void keep(Archive archive);

    /** Applies a projection, which works on the iterate's memory, to each point that the run carries. */
    default void constrain(Runnable projection) {
        projection.run();
    }
}
