package org.cubic4j.internal.precondition;

import java.util.List;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.LayerStatistics;

/** One layer's running estimate of its curvature, and a damped inverse of that. */
interface LayerPreconditioner extends AutoCloseable {
    /** Keeps the inverses of a layer without any curvature within the range of a float. */
    double LEAST_DAMPING = 1e-15;

    /** Moves the estimate this share of the way to a draw, unless the draw's products would overflow. */
    void update(LayerStatistics statistics, double weight);

    /** Reads the estimate's sizes, which {@link #stage} relies on. */
    KroneckerPreconditioner.Sizes measure();

    /**
     * Damps the estimate, and returns the matrices that the caller must invert in place.
     *
     * @param caution multiplies the allowance for rounding
     */
    List<Matrix> stage(double damping, double caution);

    /** Sets the layer's part of {@code out} to the inverse times its part of {@code in}. */
    void solve(Vector in, Vector out, Vector scratch);

    /** The vectors that are its state. */
    List<Vector> vectors();

    /** Keeps the rest of its state. */
    void keepScalars(Archive archive);

    @Override
    default void close() {
        vectors().forEach(Vector::close);
    }

    /** The dampings of two Kronecker factors, whose product is the layer's. */
    record Split(double input, double slope) {
        /** In proportion to the factors' sizes; a factor of zeros counts as one that the damping just swamps. */
        static Split of(double damping, double inputSize, double slopeSize, double epsilon) {
            double a = inputSize > 0 ? inputSize : 1;
            double g = Math.max(slopeSize, damping / a * epsilon);
            double input = Math.max(LEAST_DAMPING, Math.sqrt(damping * a / g));
            return new Split(input + epsilon * a, Math.max(LEAST_DAMPING, damping / input) + epsilon * g);
        }
    }
}
