package org.cubic4j.internal.sampling;

import java.util.Optional;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.Sample;

/** A run together with the count of its steps. */
public interface CountedRun {
    long nextStep();

    /** Takes that step, unless the method has stopped for good. */
    Optional<StepReport> step(Samples<Sample> samples);
}
