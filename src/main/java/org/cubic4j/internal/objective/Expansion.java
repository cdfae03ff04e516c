package org.cubic4j.internal.objective;

import org.cubic4j.internal.compute.Vector;

/** One sample's loss around one point. It keeps its passes, so that each product costs only the tangent passes. */
public interface Expansion extends HessianOperator, AutoCloseable {
    double loss();

    /**
     * Hears that both the loss and the unclipped loss will be read, so that they can share a wait with other results.
     */
    default void requestLosses() {}

    void gradient(Vector out);

    /** Tells whether training asks for its gradient to be clipped or rescaled. Products stay those of the raw loss. */
    default boolean isNormalized() {
        return false;
    }

    /** Does that to this sample's gradient. */
    default void normalize(Vector gradient) {}

    /** out = T[u, v], the derivative of H v along u. Only some engines have it. */
    default void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
        throw new UnsupportedOperationException("This engine has no third derivatives");
    }

    /** Returns the Gauss-Newton view of the same passes, which only some engines have. */
    default GaussNewton gaussNewton() {
        throw new UnsupportedOperationException("This engine has no Gauss-Newton forms");
    }

    /**
     * Moves running statistics, such as those of batch normalization, towards this sample's. Call it before any
     * product.
     */
    default void advanceStatistics() {}

    @Override
    void close();
}
