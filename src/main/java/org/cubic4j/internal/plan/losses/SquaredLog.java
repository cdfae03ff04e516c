package org.cubic4j.internal.plan.losses;

import org.cubic4j.internal.compute.Term;

/** MSLE: weight log((a + 1) / (y + 1))^2. */
public record SquaredLog(double weight) implements Loss.Separable {
    private static Term logRatio(Term a, Term y) {
        return a.shifted(1).over(y.shifted(1)).log();
    }

    @Override
    public Term value(Term a, Term y) {
        return logRatio(a, y).squared().scaled(weight);
    }

    @Override
    public Term slope(Term a, Term y) {
        return logRatio(a, y).over(a.shifted(1)).scaled(2 * weight);
    }

    @Override
    public Term bend(Term a, Term y) {
        return logRatio(a, y).complement().times(metric(a, y));
    }

    @Override
    public Term metric(Term a, Term y) {
        return a.shifted(1).squared().reciprocal().scaled(2 * weight);
    }
}
