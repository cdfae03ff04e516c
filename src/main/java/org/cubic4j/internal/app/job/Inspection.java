package org.cubic4j.internal.app.job;

import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.cubic4j.Curvature;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Estimate;
import org.cubic4j.core.SpectralDensity;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.compare.Progress;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The curvature of a model's loss on a fixed subset of some data. */
public record Inspection(
        double loss,
        double gradientNorm,
        double weightNorm,
        Slice sharpest,
        Slice lowest,
        Estimate trace,
        SpectralDensity density) {
    private static final int POINTS_EACH_WAY = 12;
    private static final int EXPECTED_PRODUCTS = 1300;
    // Curvature this far below the largest is rounding, and a gain of this share of the loss is none.
    private static final double NEGLIGIBLE = 1e-4;

    /** The loss along an eigenvector, at distances from the weights. */
    public record Slice(double eigenvalue, List<Double> distances, List<Double> losses) {}

    /** Ends an inspection on Ctrl-C. */
    private static final class Cancelled extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    /** Returns nothing if it was cancelled. */
    public static Optional<Inspection> of(Job job, Backend backend, Progress progress) {
        ModelAdapter net = job.network.net;
        progress.expect(EXPECTED_PRODUCTS);
        try (Curvature curvature = Curvature.of(net.model(), new ExistingDataSetIterator(job::measured), backend)) {
            if (!Double.isFinite(curvature.loss())) {
                throw new BadInputException("The model's loss on this data is not finite");
            }
            curvature.onProgress(count -> {
                progress.advance(1, "Hessian-vector products");
                if (progress.isCancelled()) {
                    throw new Cancelled();
                }
            });
            return Optional.of(new Inspection(
                    curvature.loss(),
                    curvature.gradient().norm2Number().doubleValue(),
                    net.params().norm2Number().doubleValue(),
                    slice(job, curvature.loss(), curvature.largestEigenvalue(), curvature.largestEigenvector()),
                    slice(job, curvature.loss(), curvature.smallestEigenvalue(), curvature.smallestEigenvector()),
                    curvature.trace(),
                    curvature.spectralDensity()));
        } catch (Cancelled e) {
            return Optional.empty();
        } catch (IllegalArgumentException e) {
            throw new BadInputException(String.valueOf(e.getMessage()), e);
        }
    }

    // As far as the curvature would change the loss by half, but no further than the weights are long.
    private static Slice slice(Job job, double loss, double eigenvalue, INDArray direction) {
        ModelAdapter net = job.network.net;
        INDArray centre = net.params().dup();
        double reach = Math.min(
                Math.max(1, centre.norm2Number().doubleValue()),
                Math.sqrt((Math.abs(loss) + Float.MIN_NORMAL) / Math.abs(eigenvalue)));
        List<Double> distances = IntStream.rangeClosed(-POINTS_EACH_WAY, POINTS_EACH_WAY)
                .mapToObj(i -> reach * i * Math.abs(i) / (POINTS_EACH_WAY * POINTS_EACH_WAY))
                .toList();
        List<Double> losses = distances.stream()
                .map(distance -> {
                    net.params()
                            .assign(direction
                                    .mul(distance)
                                    .reshape(centre.shape())
                                    .addi(centre));
                    return job.trainLoss(net);
                })
                .toList();
        net.params().assign(centre);
        return new Slice(eigenvalue, distances, losses);
    }

    /**
     * Tells whether a gradient step that is safe for the sharpest curvature gains next to nothing, or is lost in
     * rounding.
     */
    public boolean isStationary() {
        return gradientNorm * gradientNorm <= 2 * NEGLIGIBLE * Math.abs(loss) * radius()
                || gradientNorm <= Math.ulp(1f) * weightNorm * radius();
    }

    private double radius() {
        return Math.max(Math.abs(sharpest.eigenvalue), Math.abs(lowest.eigenvalue));
    }

    public boolean curvesDown() {
        return lowest.eigenvalue < -NEGLIGIBLE * radius();
    }

    /** Stationary, with negative curvature along which the loss really falls. */
    public boolean isSaddle() {
        return isStationary()
                && curvesDown()
                && Collections.min(lowest.losses)
                        < lowest.losses.get(POINTS_EACH_WAY) - 10 * NEGLIGIBLE * Math.abs(loss);
    }
}
