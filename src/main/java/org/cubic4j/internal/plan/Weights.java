package org.cubic4j.internal.plan;

import org.cubic4j.internal.objective.WeightLayer;

/**
 * The parameters that an operation reads.
 *
 * @param trained if so, the layer's offsets count in a method's vectors; if not, in all the network's parameters
 */
public record Weights(WeightLayer layer, boolean trained) {}
