package org.cubic4j.internal.objective;

import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;

/**
 * What a layer's preconditioner is made of, with a row for each place where the layer is applied: each example, and in
 * it each position or time step. The matrices hold until the expansion's next call.
 *
 * @param inputs for a table, one column that counts the uses of each row
 * @param ones the bias's input, which like the other inputs is 0 in rows that are masked out
 * @param slopes derivatives with respect to the layer's outputs, from noise with the loss's curvature as covariance.
 *     An opaque layer has, here and in the other two, its part of the Hessian times normal noise.
 * @param ridge the curvature that a penalty adds to each weight
 */
public record LayerStatistics(
        WeightLayer layer, Matrix inputs, Matrix ones, Matrix slopes, int examples, double ridge) {
    public LayerStatistics withRidge(double other) {
        return new LayerStatistics(layer, inputs, ones, slopes, examples, other);
    }

    /** Takes an opaque layer's from the Hessian times normal noise. */
    public static LayerStatistics ofOpaque(WeightLayer layer, Vector product, int examples) {
        Matrix part = layer.weights(product);
        return new LayerStatistics(layer, part, part, part, examples, 0);
    }
}
