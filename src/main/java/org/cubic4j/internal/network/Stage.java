package org.cubic4j.internal.network;

import org.cubic4j.internal.objective.WeightLayer;

/** One link of a network: a dense layer is an affine stage followed by its activation. */
public sealed interface Stage permits Stage.Affine, Stage.Softmax, Pointwise {
    /** out = in W + b. */
    record Affine(WeightLayer layer) implements Stage {}

    /** Softmax along each example's row. */
    record Softmax() implements Stage {}
}
