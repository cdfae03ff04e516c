package org.cubic4j.internal.plan;

import java.util.List;
import org.cubic4j.internal.batch.BatchLayout;
import org.cubic4j.internal.objective.WeightLayer;

/** Makes a loss's plan for each shape of batch. */
public interface Planner {
    /** The trained parameters, in order. */
    List<WeightLayer> layers();

    /**
     * Returns the plan for so many examples.
     *
     * @throws IllegalArgumentException if the layout does not fit
     */
    Plan plan(BatchLayout layout, int examples);
}
