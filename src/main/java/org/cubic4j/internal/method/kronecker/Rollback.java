package org.cubic4j.internal.method.kronecker;

import java.util.OptionalDouble;
import org.cubic4j.core.DivergenceException;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.state.Archive;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The way back from a loss that is not finite. Not every step is checked, so the iterate itself may be lost. */
final class Rollback<S extends Sample> implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Rollback.class);
    private static final int MOST_OVERFLOWS_IN_A_ROW = 10;

    private final Objective<S> objective;
    private final Vector x;
    private Vector lastSound;
    private int overflows;

    Rollback(Objective<S> objective, Vector x) {
        this.objective = objective;
        this.x = x;
        lastSound = x.copy();
    }

    /** The last point from which a step was taken. */
    Vector lastSound() {
        return lastSound;
    }

    /** Takes over a point from which a step was taken, and gives a spare vector in return. */
    Vector exchange(Vector sound) {
        Vector spare = lastSound;
        lastSound = sound;
        return spare;
    }

    void sawFiniteLoss() {
        overflows = 0;
    }

    /**
     * Moves x back if the part's loss is not finite there either. Returns how far, or nothing if no step is to blame.
     *
     * @throws DivergenceException if no step has been to blame many times in a row
     */
    OptionalDouble retreat(S part, Vector scratch) {
        if (isSound(x, part, scratch)) {
            return OptionalDouble.of(0);
        } else if (isSound(lastSound, part, scratch)) {
            double length = wayBack(scratch).norm();
            x.add(1, scratch);
            return OptionalDouble.of(length);
        } else if (++overflows >= MOST_OVERFLOWS_IN_A_ROW) {
            throw new DivergenceException("The loss or gradient of " + overflows
                    + " samples in a row is not finite, and no step is to blame. Scale the features and"
                    + " labels, and check the starting weights.");
        } else if (overflows == 1) {
            LOG.warn("Skipped a sample whose loss or gradient is not finite");
        }
        return OptionalDouble.empty();
    }

    private boolean isSound(Vector point, S sample, Vector gradient) {
        return Double.isFinite(objective.gradient(point, sample, gradient) + gradient.norm());
    }

    private Vector wayBack(Vector out) {
        out.set(1, lastSound);
        out.add(-1, x);
        objective.zeroHeldEntries(out);
        return out;
    }

    /** Takes x for sound, since someone else has set it. Returns how far that is from the last sound point. */
    double restart(Vector scratch) {
        double distance = wayBack(scratch).norm();
        lastSound.set(1, x);
        return distance;
    }

    void keep(Archive archive) {
        archive.keep(lastSound);
        overflows = archive.keep(overflows);
    }

    @Override
    public void close() {
        lastSound.close();
    }
}
