package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.WeightLayer;

/** Where a step's gradients are taken: at the momentum's point ahead, plus any {@link PosteriorNoise}. */
final class LookAhead implements AutoCloseable {
    private final Objective<?> objective;
    private final Momentum momentum;
    private final PosteriorNoise noise;
    private final boolean ownsAllEntries;
    private Vector point;
    // The noise while a sample's parts come in, and after that the point with the noise.
    private Vector spare;
    private boolean isCurrent;
    private boolean isDrawn;
    private boolean isNoisy;

    LookAhead(List<WeightLayer> layers, Objective<?> objective, Vector x, Momentum momentum, PosteriorNoise noise) {
        this.objective = objective;
        this.momentum = momentum;
        this.noise = noise;
        ownsAllEntries = layers.stream().mapToInt(WeightLayer::length).sum() == x.length();
        point = x.zerosLike();
        spare = x.zerosLike();
    }

    /** Returns the point for a part of a step's sample. All parts get the same noise, which the seed decides. */
    Vector forPart(boolean isFirst, long seed) {
        if (isFirst || !isDrawn) {
            // Steps on all the data are to converge.
            isNoisy = !momentum.wasExact() && noise.draw(seed, spare);
            isDrawn = true;
        }
        // Nothing moves between a sample's parts, but for entries that are not the method's own.
        if (isFirst || !isCurrent) {
            momentum.lookAhead(objective, point);
            if (isNoisy) {
                objective.zeroHeldEntries(spare);
                point.add(1, spare);
            }
        }
        isCurrent = ownsAllEntries;
        return point;
    }

    /** Takes the noise out of {@link #point} for the step. The last part's vector stays as it is. */
    void endSample() {
        if (isNoisy) {
            Vector noisy = point;
            point = spare;
            spare = noisy;
        }
        if (isNoisy || !isCurrent) {
            momentum.lookAhead(objective, point);
        }
        isDrawn = false;
        isCurrent = false;
    }

    /** The point that the step starts from. Between steps it is scratch space. */
    Vector point() {
        return point;
    }

    /** Where the last part of the ended sample was expanded. */
    Vector ofLastPart() {
        return isNoisy ? spare : point;
    }

    /** Gives the point to the rollback, once a step has been taken from it. */
    void leaveTo(Rollback<?> rollback) {
        point = rollback.exchange(point);
    }

    /** Hears that the weights or the point may have changed. */
    void expire() {
        isCurrent = false;
    }

    @Override
    public void close() {
        point.close();
        spare.close();
    }
}
