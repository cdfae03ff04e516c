package org.cubic4j.internal.method.kronecker;

import java.util.Iterator;
import java.util.List;
import java.util.function.IntUnaryOperator;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/** One layer's running estimate of its curvature, and a basis in which that estimate was diagonal. */
interface LayerPreconditioner extends AutoCloseable {
    /** Returns one of zeros for each layer. Nothing is allocated before it is used. */
    static List<LayerPreconditioner> of(List<WeightLayer> shapes, Device device) {
        IntUnaryOperator largestBlock = BlockSizes.of(shapes);
        return shapes.stream()
                .<LayerPreconditioner>map(shape -> switch (shape.kind()) {
                    case MATRIX, TRANSPOSED, VECTOR -> new LayerFactors(shape, device, largestBlock);
                    case TABLE -> new EmbeddingFactors(shape, device, largestBlock);
                    case OPAQUE -> new DiagonalPreconditioner(shape, device);
                })
                .toList();
    }

    /** Returns the rows that count in a draw, or 0 if its products would overflow. */
    double usableRows(LayerStatistics statistics);

    /** Scales the estimate by {@code keep}, and adds a draw's sums over its rows with these two weights. */
    void add(LayerStatistics statistics, double keep, double inputWeight, double slopeWeight);

    /** Hears of the curvature that a penalty adds to each weight. */
    void setRidge(double curvature);

    double ridge();

    /** The parts of the estimate that are means over rows. */
    List<Vector> inputMoments();

    /** The parts that are means over examples. */
    List<Vector> slopeMoments();

    /** Reads the estimate's sizes, which {@link #stage} relies on. */
    KroneckerPreconditioner.Sizes measure();

    /** Returns the matrices that the caller must decompose in place; see {@link Factor#stage}. */
    List<Matrix> stage(double tieBreak);

    /** Takes their eigenvalues, in that order. */
    void adopt(Iterator<double[]> values);

    /** How many of the weights the data determines, against a pull of this strength on each. */
    double determined(double pull);

    /**
     * Sets the layer's part of {@code out} to its part of {@code in} over the damped curvature.
     *
     * @param squares has the mean squares of the gradients in the basis, laid out like the parameters
     */
    void solve(Vector in, Vector out, Vector squares, Vector scratch, Damping damping);

    /**
     * Gives standard normal noise on the layer's weights the inverse of the curvature plus this floor as its
     * covariance. It has no effect at the mean input.
     */
    void shapeNoise(Vector noise, Vector scratch, double floor);

    /** The vectors that it owns. */
    List<Vector> vectors();

    /** Keeps the estimate. */
    void keep(Archive archive);

    /** Keeps what {@link #adopt} has left. */
    void keepBasis(Archive archive);

    @Override
    default void close() {
        vectors().forEach(Vector::close);
    }
}
