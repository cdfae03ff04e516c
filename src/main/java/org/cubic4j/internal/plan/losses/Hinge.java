package org.cubic4j.internal.plan.losses;

import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.plan.activations.Ramp;

/** max(0, 1 - y a), or its square. The Gauss-Newton curvature is that of the same with its corner rounded. */
public record Hinge(boolean isSquared) implements Loss.Separable {
    private static Term lack(Term a, Term y) {
        return y.times(a).complement();
    }

    @Override
    public Term value(Term a, Term y) {
        Term excess = Ramp.RELU.value(lack(a, y));
        return isSquared ? excess.squared() : excess;
    }

    @Override
    public Term slope(Term a, Term y) {
        return isSquared
                ? Ramp.RELU.value(lack(a, y)).times(y).scaled(-2)
                : lack(a, y).above(0).times(y).scaled(-1);
    }

    @Override
    public Term bend(Term a, Term y) {
        return lack(a, y).above(0).times(y.squared()).scaled(isSquared ? 2 : 0);
    }

    @Override
    public Term metric(Term a, Term y) {
        Term active = lack(a, y).affine(isSquared ? 4 : 2, isSquared ? 2 : 0).sigmoid();
        return (isSquared ? active : active.times(active.complement()))
                .times(y.squared())
                .scaled(2);
    }
}
