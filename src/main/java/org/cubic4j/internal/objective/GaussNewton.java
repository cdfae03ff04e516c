package org.cubic4j.internal.objective;

import org.cubic4j.internal.compute.Vector;

/**
 * An expansion's Gauss-Newton matrix G: the Hessian without the network's own second derivatives. It is never negative,
 * and needs no backward tangent pass.
 */
public interface GaussNewton {
    /** The function whose gradient the expansion gives. It is the loss, except where that is clipped. */
    double unclippedLoss();

    LossScale scale();

    /** Returns v'Gv. */
    double curvatureAlong(Vector v);

    /** Gives the sink what the preconditioner is made of. */
    void statistics(long seed, StatisticsSink sink);
}
