package org.cubic4j.internal.method;

import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.state.Sections;

/** A run that can stand behind a training loop, which saves it and may constrain its iterate. */
public interface ResumableRun<S extends Sample> extends Run<S> {
    /** Keeps all that later steps depend on, but for the iterate. */
    void keep(Sections sections);

    /** Hears that someone else has moved the iterate, and lets go of all that would pull it back. */
    void restart();

    /** Applies a projection, which works on the iterate's memory, to each point that the run carries. */
    default void constrain(Runnable projection) {
        projection.run();
    }
}
