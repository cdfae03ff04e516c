package org.cubic4j.internal.plan.losses;

import java.util.function.Function;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.plan.activations.Ramp;

/**
 * One example's loss, as a sum over its outputs. Where DL4J clips a probability, its score is flat but its gradient is
 * not; we follow it in both, since that gradient is what pulls a saturated output back.
 */
public sealed interface Loss {
    /** Each output's share of DL4J's score, for predictions a and labels y. */
    Term value(Term a, Term y);

    /** Takes a case for each kind of loss, so that a new kind does not compile until every engine knows it. */
    <R> R match(Function<Separable, R> ifSeparable, Function<SoftmaxCrossEntropy, R> ifSoftmax);

    /** A loss whose Hessian with respect to the predictions is diagonal. */
    non-sealed interface Separable extends Loss {
        @Override
        default <R> R match(Function<Separable, R> ifSeparable, Function<SoftmaxCrossEntropy, R> ifSoftmax) {
            return ifSeparable.apply(this);
        }

        /** DL4J's gradient with respect to a. */
        Term slope(Term a, Term y);

        /** The derivative of {@link #slope}. */
        Term bend(Term a, Term y);

        /** The curvature that Gauss-Newton forms give the loss, which is never negative. */
        default Term metric(Term a, Term y) {
            return bend(a, y).abs();
        }

        /**
         * Tells whether it is a multiple of a residual's absolute value. That has no curvature, so the Gauss-Newton
         * forms take a reweighted square's in place of {@link #metric}.
         */
        default boolean isAbsolute() {
            return false;
        }

        /** Tells whether it is a negative log-likelihood as it stands, with no variance to be estimated. */
        default boolean isLikelihood() {
            return false;
        }

        /** A function of a whose derivative is {@link #slope}, for an engine that differentiates by itself. */
        default Term potential(Term a, Term y) {
            return value(a, y);
        }
    }

    /** weight (a - y)^2: L2, or MSE with a weight of 1 / outputs. */
    record Squared(double weight) implements Separable {
        @Override
        public Term value(Term a, Term y) {
            return a.minus(y).squared().scaled(weight);
        }

        @Override
        public Term slope(Term a, Term y) {
            return a.minus(y).scaled(2 * weight);
        }

        @Override
        public Term bend(Term a, Term y) {
            return y.affine(0, 2 * weight);
        }
    }

    /** XENT: -y log p - (1 - y) log(1 - p), where p is a clipped. */
    record BinaryCrossEntropy(Ramp clip) implements Separable {
        @Override
        public boolean isLikelihood() {
            return true;
        }

        @Override
        public Term value(Term a, Term y) {
            Term p = clip.value(a);
            return y.select(p.log(), p.complement().log()).scaled(-1);
        }

        @Override
        public Term slope(Term a, Term y) {
            Term p = clip.value(a);
            return p.minus(y).over(p.times(p.complement()));
        }

        @Override
        public Term bend(Term a, Term y) {
            Term p = clip.value(a);
            return y.select(p.squared().reciprocal(), p.complement().squared().reciprocal())
                    .times(clip.slope(a, p));
        }

        // The Fisher information, which after a sigmoid is the exact curvature in the logits.
        @Override
        public Term metric(Term a, Term y) {
            Term p = clip.value(a);
            return p.times(p.complement()).reciprocal();
        }

        @Override
        public Term potential(Term a, Term y) {
            return value(a, y).plus(slope(a, y).times(a.minus(clip.value(a))));
        }
    }

    /** MCXENT or negative log-likelihood after anything but a softmax: -y log a. */
    record LogLikelihood() implements Separable {
        @Override
        public boolean isLikelihood() {
            return true;
        }

        @Override
        public Term value(Term a, Term y) {
            return y.times(a.log()).scaled(-1);
        }

        @Override
        public Term slope(Term a, Term y) {
            return y.over(a).scaled(-1);
        }

        @Override
        public Term bend(Term a, Term y) {
            return y.over(a).over(a);
        }
    }

    /**
     * MCXENT or negative log-likelihood together with the output layer's softmax.
     * The gradient with respect to the logits is softmax - y, even if a row of labels does not sum to 1.
     */
    record SoftmaxCrossEntropy(Ramp clip) implements Loss {
        @Override
        public <R> R match(Function<Separable, R> ifSeparable, Function<SoftmaxCrossEntropy, R> ifSoftmax) {
            return ifSoftmax.apply(this);
        }

        @Override
        public Term value(Term a, Term y) {
            return y.times(clip.value(a).log()).scaled(-1);
        }
    }
}
