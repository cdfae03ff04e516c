package org.cubic4j.internal.derivative;

import java.util.List;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.batch.Batches;
import org.cubic4j.internal.dl4j.Penalty;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.WeightLayer;

/**
 * A model's training loss on one engine, with what a sampler must know of it.
 *
 * @param layers the trained parameters
 * @param penalties those that the loss includes
 * @param separable whether examples may be regrouped without changing their losses
 * @param noisy whether the loss of the same examples may vary, as under dropout
 */
public record TrainingLoss(
        Engine engine,
        Objective<Batches> objective,
        Preparation preparation,
        List<WeightLayer> layers,
        List<Penalty> penalties,
        boolean separable,
        boolean noisy) {}
