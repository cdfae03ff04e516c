package org.cubic4j.internal.sampling;

import java.util.List;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.objective.Sample;

/**
 * Data on other machines, as one engine sees it. Samples are drawn in units: single examples where those may be
 * regrouped, and else the user's batches.
 */
public interface RemoteData {
    int examples();

    int units();

    /**
     * Returns a stretch of a random order of the units.
     *
     * @param order picks the order
     * @param noise fixes the sample's dropout masks
     */
    Sample draw(long order, int first, int count, long noise);

    /** Some of the user's batches, at hand for running statistics. */
    List<Batch> someBatches();

    /** Returns about the units that hold so many examples. */
    default int unitsFor(long wanted) {
        return (int) Math.min(units(), Math.max(1, Math.round((double) wanted * units() / examples())));
    }
}
