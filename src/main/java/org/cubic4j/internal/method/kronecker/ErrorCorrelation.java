package org.cubic4j.internal.method.kronecker;

import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LossScale;
import org.cubic4j.internal.state.Archive;

/**
 * How many of an example's outputs err together, as neighbouring pixels do. With independent errors, its gradient has
 * the expected square of the dispersion times the curvature's trace. Any excess over that is correlation.
 */
final class ErrorCorrelation {
    private static final double NOVELTY = 0.2;

    private double logExcess;

    /** Hears of a sample's mean gradient. */
    void observe(Vector gradient, int examples, LossScale scale, double loss, double trace) {
        if (scale.terms() > 1) {
            double independent = scale.dispersion(loss) * trace;
            double excess = examples * Math.pow(gradient.norm(), 2) / independent;
            if (Double.isFinite(excess)) {
                logExcess += NOVELTY * (Math.log(Math.max(1, Math.min(scale.terms(), excess))) - logExcess);
            }
        }
    }

    /** The number of terms that count as one: from 1 to all those of an example. */
    double termsAsOne() {
        return Math.exp(logExcess);
    }

    void keep(Archive archive) {
        logExcess = archive.keep(logExcess);
    }
}
