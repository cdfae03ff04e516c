package org.cubic4j.internal.plan.losses;

import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.plan.activations.Ramp;

/** KLD: y log(y / a), with both clipped in the score but not in the gradient. */
public record Divergence(Ramp clip) implements Loss.Separable {
    // A softmax can round to 0 in float.
    private static final double TINY = 1e-30;

    @Override
    public Term value(Term a, Term y) {
        Term label = clip.value(y);
        return label.times(label.over(clip.value(a)).log());
    }

    @Override
    public Term slope(Term a, Term y) {
        return y.over(a.shifted(TINY)).scaled(-1);
    }

    @Override
    public Term bend(Term a, Term y) {
        return y.over(a.shifted(TINY)).over(a.shifted(TINY));
    }

    // The Fisher information, which after a softmax is the exact curvature in the logits.
    @Override
    public Term metric(Term a, Term y) {
        return a.abs().shifted(TINY).reciprocal();
    }

    @Override
    public Term potential(Term a, Term y) {
        return y.times(a.abs().shifted(TINY).log()).scaled(-1);
    }
}
