package org.cubic4j.core;

import java.util.Optional;

/** What one optimizer step did. Only cubic4j implements this, and later releases may add methods. */
public interface StepReport {
    /** The step's number, from 1. */
    long step();

    /**
     * The loss of the gradient sample before the step, penalties included. With momentum it is taken a little ahead of
     * the weights.
     */
    double loss();

    /** The 2-norm of that sample's gradient. */
    double gradientNorm();

    /** The rho of the model's term (rho/6)|s|^3, or 0 for a method without one. */
    double rho();

    /** The 2-norm of the step that was proposed, momentum aside. It may be NaN or infinite if the step was refused. */
    double stepLength();

    /** Whether the step was applied. If not, the weights are as they were. */
    boolean accepted();

    /**
     * The oracle calls so far: one for each example in each gradient, Hessian-vector product or other curvature pass.
     */
    long oracleCalls();

    /**
     * The L2 coefficient that the default method's prior adds to the weights, beyond any of your own; 0 without one. It
     * is no part of {@link #loss} or {@link #gradientNorm}.
     */
    default double priorStrength() {
        return 0;
    }

    /** Why the method has stopped, if it has. The default method goes on if the data or the weights change. */
    Optional<StopReason> stopReason();
}
