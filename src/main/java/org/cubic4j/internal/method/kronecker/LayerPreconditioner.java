package org.cubic4j.internal.method.kronecker;

import java.util.List;
import java.util.function.IntUnaryOperator;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/** One layer's running estimate of its curvature, and a damped inverse of that. */
interface LayerPreconditioner extends AutoCloseable {
    /** Keeps the inverses of a layer without any curvature within the range of a float. */
    double LEAST_DAMPING = 1e-15;

    /** Returns one of zeros for each layer. Nothing is allocated before it is used. */
    static List<LayerPreconditioner> of(List<WeightLayer> shapes, Device device) {
        IntUnaryOperator largestBlock = BlockSizes.of(shapes);
        return shapes.stream()
                .<LayerPreconditioner>map(shape -> switch (shape.kind()) {
                    case MATRIX, TRANSPOSED, VECTOR -> new LayerFactors(shape, device, largestBlock);
                    case TABLE -> new TableFactors(shape, device, largestBlock);
                    case OPAQUE -> new RowNorms(shape, device);
                })
                .toList();
    }

    /** Returns the rows that count in a draw, or 0 if its products would overflow. */
    double usableRows(LayerStatistics statistics);

    /** Scales the estimate by {@code keep}, and adds a draw's sums over its rows with these two weights. */
    void add(LayerStatistics statistics, double keep, double inputWeight, double slopeWeight);

    /** Hears of the curvature that a penalty adds to each weight. */
    void setRidge(double curvature);

    /** The parts of the estimate that are means over rows. */
    List<Vector> inputMoments();

    /** The parts that are means over examples. */
    List<Vector> slopeMoments();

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

    /** The vectors that it owns. */
    List<Vector> vectors();

    /** Keeps the estimate, from which {@link #measure} and {@link #stage} make the rest. */
    void keep(Archive archive);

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
