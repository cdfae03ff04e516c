package org.cubic4j.internal.method;

import java.util.List;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;

/** Gradients of small batches, corrected by a large sample's gradient at an anchor. */
public final class VarianceReduction<S extends Sample> implements AutoCloseable {
    public final Vector anchor;
    public final Vector mean;
    public final Vector direction;
    public final Vector scratch;
    private final Objective<S> objective;
    private final Vector x;

    public VarianceReduction(Objective<S> objective, Vector x) {
        this.objective = objective;
        this.x = x;
        anchor = x.zerosLike();
        mean = x.zerosLike();
        direction = x.zerosLike();
        scratch = x.zerosLike();
    }

    /** Anchors at x, and returns the sample's loss. */
    public double anchorOn(S large) {
        anchor.set(1, x);
        return objective.gradient(x, large, mean);
    }

    /** Sets {@link #direction} to the corrected gradient at x, and returns the batch's loss. */
    public double estimate(S batch) {
        double loss = objective.gradient(x, batch, direction);
        objective.gradient(anchor, batch, scratch);
        direction.add(-1, scratch);
        direction.add(1, mean);
        return loss;
    }

    /** Returns how far x has come from the anchor. */
    public double distance() {
        scratch.set(1, x);
        scratch.add(-1, anchor);
        return scratch.norm();
    }

    @Override
    public void close() {
        List.of(anchor, mean, direction, scratch).forEach(Vector::close);
    }
}
