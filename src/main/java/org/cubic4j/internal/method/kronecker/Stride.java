package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.objective.WeightLayer;

/** How much of the way to the model's minimum the default method goes. Momentum multiplies its steps tenfold. */
final class Stride {
    private static final double LARGEST_SHARE = 0.5;
    private static final double SHARE_OF_A_PERFECT_FIT = 0.125;
    private static final double HEAD_START = 5;
    private static final double SHORTEST_WARM_UP = 100;
    private static final double LONGEST_WARM_UP = 800;

    private final double networkSize;
    private final double warmUp;

    Stride(List<WeightLayer> layers) {
        networkSize = WeightLayer.glorotNorm(layers);
        warmUp = Math.min(
                LONGEST_WARM_UP,
                0.75
                        * Math.sqrt(
                                layers.stream().mapToDouble(WeightLayer::length).sum()));
    }

    /**
     * Returns the share to take. A direction that could fit its whole sample is mostly fitting that sample's noise.
     *
     * @param explained the part of the loss that the whole step promises to remove
     */
    static double share(boolean exact, double explained) {
        return exact ? LARGEST_SHARE : Math.min(LARGEST_SHARE, SHARE_OF_A_PERFECT_FIT / Math.sqrt(explained));
    }

    /**
     * Returns the longest step allowed, with each layer in units of its own size. It grows with the steps taken: long
     * first steps lower the loss, but saturate units that then never recover.
     *
     * @param dataSize 0 if unknown. Little data means few steps, which cannot afford a long warm-up.
     */
    double limit(long steps, double lead, int dataSize) {
        double horizon = Math.max(SHORTEST_WARM_UP, dataSize == 0 ? warmUp : Math.min(warmUp, dataSize));
        return networkSize * Math.sqrt(lead) * (steps + HEAD_START) / horizon;
    }
}
