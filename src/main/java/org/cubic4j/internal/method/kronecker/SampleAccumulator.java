package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.Samples;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Sections;

/** Folds a sample's parts into its sums and the factors, and remembers what a step must know of the last part. */
final class SampleAccumulator<S extends Sample> implements AutoCloseable {
    /** The last part's gradient, and between parts scratch space. */
    final Vector partGradient;

    private final Objective<S> objective;
    private final GradientSum sum;
    private final Metric metric;
    private final Prior prior;
    private final NormalizationGains gains;
    private final long seed;
    private double partLoss;
    private double partWeight;

    SampleAccumulator(
            List<WeightLayer> layers, Objective<S> objective, GradientSum sum, Metric metric, Prior prior, long seed) {
        this.objective = objective;
        this.metric = metric;
        this.prior = prior;
        this.seed = seed;
        this.sum = sum;
        gains = new NormalizationGains(layers);
        partGradient = sum.gradient.zerosLike();
    }

    double partLoss() {
        return partLoss;
    }

    /**
     * Folds in the expansion of a part at a point, and tells whether its loss and gradient are finite.
     *
     * @param teaches whether the metric should learn from it
     */
    @SuppressWarnings("ReferenceEquality") // The very same sample needs no second expansion.
    boolean fold(long number, Expansion expansion, Vector point, Samples<S> samples, boolean teaches) {
        S part = samples.forGradient();
        S forFactors = teaches ? samples.forHessian() : null;
        long noise = Seeds.derive(Seeds.derive(seed, "statistics", number), "part", sum.examples());
        if (forFactors != null && forFactors != part) {
            forFactors.announceStatistics(noise);
        } else if (forFactors != null && Double.isFinite(expansion.loss())) {
            // Before the gradient, whose backward pass the statistics would overwrite.
            metric.learn(expansion, part.size(), noise);
        }
        expansion.gradient(partGradient);
        Scalar gradientNorm = partGradient.normLater();
        expansion.requestLosses();
        partLoss = expansion.loss();
        if (!Double.isFinite(partLoss + gradientNorm.get())) {
            return false;
        }
        partWeight = gains.normalize(expansion, partGradient);
        sum.add(partGradient, part.size(), expansion, partWeight);
        if (forFactors != null) {
            sum.addScale(expansion.gaussNewton().scale(), part.size());
        }
        if (forFactors != null && forFactors != part) {
            try (Expansion other = objective.expand(point, forFactors)) {
                metric.learn(other, forFactors.size(), noise);
            }
        }
        return true;
    }

    /** Returns the sample's gradient at its raw scale. */
    Vector gradient() {
        Vector gradient = gains.undo(sum.gradient, partGradient);
        objective.zeroHeldEntries(gradient);
        return gradient;
    }

    /** Returns what {@link #gradient} gave, with the prior's at this point added. */
    Vector withPrior(Vector gradient, Vector point) {
        if (!prior.acts()) {
            return gradient;
        }
        if (!gains.areInUse()) {
            partGradient.set(1, gradient);
        }
        prior.addGradient(point, partGradient);
        objective.zeroHeldEntries(partGradient);
        return partGradient;
    }

    /**
     * Describes the last part along a direction, given the sample's slope and the part's own curvature.
     *
     * @param isChecked whether its own slope will be needed
     */
    CheckSample<S> checkSample(
            Expansion expansion, S part, Vector direction, double slope, double curvature, boolean isChecked) {
        boolean alone = part.size() == sum.examples() && !gains.areInUse();
        boolean whole = alone && !prior.acts();
        // Those two have overwritten the part's gradient.
        if (isChecked && !alone && (gains.areInUse() || prior.acts())) {
            expansion.gradient(partGradient);
        }
        double ownSlope = whole || !isChecked ? slope : (alone ? sum.gradient : partGradient).dot(direction);
        return new CheckSample<>(part, expansion.gaussNewton().unclippedLoss(), ownSlope, curvature, partWeight, whole);
    }

    void keep(Sections sections) {
        sections.keep("gradient sum", 1, sum::keep);
        sections.keep("gains", 1, gains::keep);
    }

    @Override
    public void close() {
        sum.close();
        partGradient.close();
    }
}
