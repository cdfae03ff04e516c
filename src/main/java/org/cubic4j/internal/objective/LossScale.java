package org.cubic4j.internal.objective;

import org.cubic4j.internal.state.Archive;

/**
 * What a loss is made of. Each number is a mean over the examples, so those of a sample's parts can be averaged.
 *
 * @param labelSquares the mean square of the labels, which tells how far the outputs may have to go
 * @param terms the outputs that count; a softmax is one at each time step
 * @param likelihoodWeight the total weight of the terms that are log-likelihoods as they stand, such as a
 *     cross-entropy. A squared error is one only after division by its noise, and adds nothing.
 */
public record LossScale(double labelSquares, double terms, double likelihoodWeight) {
    public static final LossScale ZERO = new LossScale(0, 0, 0);

    public double labelSize() {
        return Math.sqrt(labelSquares);
    }

    /** The variance of a term's slope over its curvature, if the model is right and an example has this loss. */
    public double dispersion(double loss) {
        return (likelihoodWeight > 0 ? likelihoodWeight : 2 * loss) / terms;
    }

    /** Returns keep * this + weight * other. */
    public LossScale blend(double keep, double weight, LossScale other) {
        return new LossScale(
                keep * labelSquares + weight * other.labelSquares,
                keep * terms + weight * other.terms,
                keep * likelihoodWeight + weight * other.likelihoodWeight);
    }

    /** That of a loss with both heads. */
    public LossScale beside(LossScale other) {
        return new LossScale(
                Math.max(labelSquares, other.labelSquares),
                terms + other.terms,
                likelihoodWeight + other.likelihoodWeight);
    }

    /** See {@link Archive}. */
    public LossScale kept(Archive archive) {
        return new LossScale(archive.keep(labelSquares), archive.keep(terms), archive.keep(likelihoodWeight));
    }
}
