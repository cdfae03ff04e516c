package org.cubic4j.internal.method.kronecker;

import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * Noise on the weights with a share of the covariance of the Laplace posterior, as in noisy K-FAC (Zhang et al., 2018).
 * Gradients under it lead to wide minima, where the prior alone would let a long run overfit.
 */
final class PosteriorNoise {
    // Before a network overfits, noise only slows it down.
    private static final double QUIET_PASSES = 3;
    // As a share of the root mean square of a layer's weights. Beyond it the quadratic model does not hold.
    private static final double LARGEST_SHARE = 0.5;

    private final List<WeightLayer> layers;
    private final Vector x;
    private final KroneckerPreconditioner curvature;
    private double variance;
    private double[] floors = {};

    PosteriorNoise(List<WeightLayer> layers, Vector x, KroneckerPreconditioner curvature) {
        this.layers = layers;
        this.x = x;
        this.curvature = curvature;
    }

    /** Follows a prior that has just adapted. */
    void adapt(Prior prior, int dataSize, LossScale scale) {
        variance = prior.acts() ? variance(dataSize, (double) prior.examplesSeen() / dataSize, scale) : 0;
        if (variance > 0) {
            List<Scalar> norms =
                    layers.stream().map(layer -> layer.weights(x).normLater()).toList();
            floors = IntStream.range(0, layers.size())
                    .mapToDouble(i -> prior.pull(i)
                            + variance
                                    / largestVariance(
                                            layers.get(i), norms.get(i).get()))
                    .toArray();
        }
    }

    /** The variance along a direction of unit curvature. It is 0 but for a cross-entropy on much data. */
    static double variance(int dataSize, double passes, LossScale scale) {
        double temperature = Math.pow(Math.max(0, 1 - QUIET_PASSES / passes), 2)
                * EvidenceRule.longPassShare(dataSize * scale.terms());
        return temperature * scale.likelihoodWeight() / (scale.terms() * dataSize);
    }

    private static double largestVariance(WeightLayer layer, double norm) {
        return Math.pow(LARGEST_SHARE * norm, 2) / layer.inputs() / layer.outputs();
    }

    void stop() {
        variance = 0;
    }

    /** Tells whether there is any, and if so writes it. */
    boolean draw(long seed, Vector out) {
        if (variance > 0) {
            x.device().fillGaussian(seed, out);
            curvature.shapeNoise(out, floors);
            out.scale(Math.sqrt(variance));
        }
        return variance > 0;
    }

    void keep(Archive archive) {
        variance = archive.keep(variance);
        floors = archive.keep(floors);
    }
}
