package org.cubic4j.internal.method;

import org.cubic4j.core.DivergenceException;
import org.cubic4j.core.StepReport;
import org.cubic4j.internal.objective.Sample;

/** An optimizer at work on one objective. */
public interface Run<S extends Sample> extends AutoCloseable {
    /**
     * Takes one step on samples from the sampler.
     *
     * @param number the step's number, from 1, which keys its randomness
     * @throws DivergenceException if training has blown up; the iterate is then finite
     */
    StepReport step(long number, Samples<S> samples);

    @Override
    void close();
}
