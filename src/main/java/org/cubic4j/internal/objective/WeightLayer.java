package org.cubic4j.internal.objective;

import java.util.List;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Vector;

/**
 * The parameters of a map out = in W + b.
 *
 * @param offset where W begins in the parameter vector, column by column; b follows it
 */
public record WeightLayer(int inputs, int outputs, int offset, boolean hasBias) {
    public Matrix weights(Vector parameters) {
        return parameters.window(offset, inputs, outputs);
    }

    public Matrix bias(Vector parameters) {
        return parameters.window(offset + inputs * outputs, 1, outputs);
    }

    /** Returns the weights and the bias together. */
    public Vector of(Vector parameters) {
        return parameters.window(offset, length(), 1);
    }

    public int length() {
        return (inputs + (hasBias ? 1 : 0)) * outputs;
    }

    /** The norm that the weights have at a Glorot start. */
    public double glorotNorm() {
        return Math.sqrt(2.0 * inputs * outputs / (inputs + outputs));
    }

    public static double glorotNorm(List<WeightLayer> layers) {
        return layers.stream().mapToDouble(WeightLayer::glorotNorm).reduce(0, Math::hypot);
    }
}
