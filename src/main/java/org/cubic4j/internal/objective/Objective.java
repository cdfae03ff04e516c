package org.cubic4j.internal.objective;

import org.cubic4j.internal.compute.Vector;

/** A function of a flat vector that is known through samples. An instance serves one thread at a time. */
public interface Objective<S extends Sample> extends AutoCloseable {
    /** Expands the sample's mean loss at x. Neither may change until the caller closes the result. */
    Expansion expand(Vector x, S sample);

    default double loss(Vector x, S sample) {
        try (Expansion expansion = expand(x, sample)) {
            return expansion.loss();
        }
    }

    /** Writes x + s to {@code trial} and returns the loss there, or NaN if that point is not finite. */
    default double lossAfter(Vector x, Vector s, S sample, Vector trial) {
        trial.set(1, x);
        trial.add(1, s);
        return Double.isFinite(trial.norm()) ? loss(trial, sample) : Double.NaN;
    }

    /** See {@link GaussNewton#unclippedLoss}. */
    default double unclippedLoss(Vector x, S sample) {
        try (Expansion expansion = expand(x, sample)) {
            return expansion.gaussNewton().unclippedLoss();
        }
    }

    /** Writes the {@linkplain Expansion#normalize normalized} gradient to {@code out} and returns the loss. */
    default double gradient(Vector x, S sample, Vector out) {
        try (Expansion expansion = expand(x, sample)) {
            expansion.gradient(out);
            expansion.normalize(out);
            return expansion.loss();
        }
    }

    /** Clears the entries that no step may move, such as frozen weights. Gradients and products are 0 there. */
    default void zeroHeldEntries(Vector v) {}

    /** Frees the buffers. Close the expansions first. */
    @Override
    void close();
}
