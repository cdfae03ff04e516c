package org.cubic4j.internal.method.curvature;

import java.util.List;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;

/** Gradients of small batches, corrected by a large sample's gradient at an anchor. */
final class VarianceReduction<S extends Sample> implements AutoCloseable {
    final Vector anchor;
    final Vector mean;
    final Vector direction;
    final Vector scratch;
    private final Objective<S> objective;
    private final Vector x;

    VarianceReduction(Objective<S> objective, Vector x) {
        this.objective = objective;
        this.x = x;
        anchor = x.zerosLike();
        mean = x.zerosLike();
        direction = x.zerosLike();
        scratch = x.zerosLike();
    }

    /** Anchors at x, and returns the sample's loss. */
    double anchorOn(S large) {
        anchor.set(1, x);
        return objective.gradient(x, large, mean);
    }

    /** Sets {@link #direction} to the corrected gradient at x. */
    void estimate(S batch) {
        objective.gradient(x, batch, direction);
        objective.gradient(anchor, batch, scratch);
        direction.add(-1, scratch);
        direction.add(1, mean);
    }

    /** Returns how far x has come from the anchor. */
    double distance() {
        scratch.set(1, x);
        scratch.add(-1, anchor);
        return scratch.norm();
    }

    @Override
    public void close() {
        List.of(anchor, mean, direction, scratch).forEach(Vector::close);
    }
}
