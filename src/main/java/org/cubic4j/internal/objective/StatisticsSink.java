package org.cubic4j.internal.objective;

import java.util.List;

/** Receives a sample's statistics: draws for each of its parts, or sums over all of them. */
@FunctionalInterface
public interface StatisticsSink {
    /** Takes a random draw for each layer, in order, from a part that makes up this share of the sample. */
    void accept(List<LayerStatistics> draws, double share);

    /** Takes what preconditioners elsewhere have summed over the parts. */
    default void acceptSums(double[] tallies, double[] moments) {
        throw new UnsupportedOperationException("This sink takes only draws");
    }
}
