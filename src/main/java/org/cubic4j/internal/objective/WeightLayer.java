package org.cubic4j.internal.objective;

import java.util.Arrays;
import java.util.List;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;

/**
 * Parameters that share a preconditioner: mostly those of a map out = in W + b.
 *
 * @param offset where W begins in the parameter vector
 * @param biasOffset where b begins, right before or after W, or {@link #NO_BIAS}
 */
public record WeightLayer(Kind kind, int inputs, int outputs, int offset, int biasOffset) {
    public static final int NO_BIAS = Integer.MAX_VALUE;

    /** How the parameters are stored and used. */
    public enum Kind {
        /** W is stored column by column. */
        MATRIX,
        /** W is stored row by row. */
        TRANSPOSED,
        /** The input picks a row of W, as in an embedding. */
        TABLE,
        /** One number for each output, such as a gain: the input is a constant 1. */
        VECTOR,
        /** Nothing is known of them but a shape. */
        OPAQUE
    }

    /** A matrix that its bias follows. */
    public WeightLayer(int inputs, int outputs, int offset, boolean hasBias) {
        this(Kind.MATRIX, inputs, outputs, offset, hasBias ? offset + inputs * outputs : NO_BIAS);
    }

    /** Describes a parameter array by its shape alone. */
    public static WeightLayer opaque(int offset, long[] shape) {
        int length = (int) Arrays.stream(shape).reduce(1, Math::multiplyExact);
        int outputs = shape.length < 2 ? length : (int) shape[shape.length == 2 ? 1 : 0];
        return new WeightLayer(Kind.OPAQUE, length / outputs, outputs, offset, NO_BIAS);
    }

    public boolean hasBias() {
        return biasOffset != NO_BIAS;
    }

    public boolean isTransposed() {
        return kind == Kind.TRANSPOSED;
    }

    /** Tells whether a signal passes through these weights, so that zeros would block it. */
    public boolean carriesSignal() {
        return kind == Kind.OPAQUE ? inputs > 1 : kind != Kind.VECTOR;
    }

    /** Returns W as it is stored. */
    public Matrix weights(Vector parameters) {
        return weightsAt(offset, parameters);
    }

    public Matrix weightsAt(int start, Vector vector) {
        return isTransposed() ? vector.window(start, outputs, inputs) : vector.window(start, inputs, outputs);
    }

    public Matrix bias(Vector parameters) {
        return parameters.window(biasOffset, 1, outputs);
    }

    /** Returns the weights and the bias together. */
    public Vector of(Vector parameters) {
        return parameters.window(Math.min(offset, biasOffset), length(), 1);
    }

    public int length() {
        return (inputs + (hasBias() ? 1 : 0)) * outputs;
    }

    /** The norm that the weights have at a Glorot start. */
    public double glorotNorm() {
        return Math.sqrt(2.0 * inputs * outputs / (inputs + outputs));
    }

    public static double glorotNorm(List<WeightLayer> layers) {
        return layers.stream().mapToDouble(WeightLayer::glorotNorm).reduce(0, Math::hypot);
    }
}
