package org.cubic4j.internal.objective;

import org.cubic4j.internal.linalg.Matrix;

/**
 * What a layer's Kronecker factors are made of, with a row for each example. The matrices hold until the expansion's
 * next call.
 *
 * @param ones the bias's input
 * @param slopes derivatives with respect to the layer's outputs, from noise with the loss's curvature as covariance
 * @param ridge the curvature that a penalty adds to each weight
 */
public record LayerStatistics(WeightLayer layer, Matrix inputs, Matrix ones, Matrix slopes, double ridge) {}
