package org.cubic4j.internal.method;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.CountingObjective;
import org.cubic4j.internal.objective.Sample;

/** An optimizer's immutable settings. */
public interface Method {
    /** Starts a run that moves x in place. The objective and x stay the caller's. */
    <S extends Sample> Run<S> start(CountingObjective<S> objective, Vector x, long seed);
}
