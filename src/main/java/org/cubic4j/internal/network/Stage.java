package org.cubic4j.internal.network;

import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Vector;

/** One link of a network: a dense layer is an affine stage followed by its activation. */
public sealed interface Stage permits Stage.Affine, Stage.Softmax, Pointwise {
    /**
     * out = in W + b.
     *
     * @param offset where W begins in the parameter vector, column by column; b follows it
     */
    record Affine(int inputs, int outputs, int offset, boolean hasBias) implements Stage {
        public Matrix weights(Vector parameters) {
            return parameters.window(offset, inputs, outputs);
        }

        public Matrix bias(Vector parameters) {
            return parameters.window(offset + inputs * outputs, 1, outputs);
        }
    }

    /** Softmax along each example's row. */
    record Softmax() implements Stage {}
}
