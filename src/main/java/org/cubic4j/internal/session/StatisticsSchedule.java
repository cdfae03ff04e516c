package org.cubic4j.internal.session;

import org.cubic4j.internal.compute.Seeds;

/**
 * When running statistics advance. They belong to the weights, which are not where gradients are taken, so each advance
 * costs a forward pass. Weights that average a long run move slowly, and a random share of the batches then does.
 */
final class StatisticsSchedule {
    // The statistics may reach back over this share of the run, where the weights average a quarter.
    private static final double SHARE_OF_RUN = 0.04;
    private static final double WIDEST_SPACING = 8;

    private StatisticsSchedule() {}

    /**
     * Tells whether a batch advances them.
     *
     * @param memory the batches that they average; infinite if none may be left out
     * @param steadyBatches those since the weights last had to move fast
     * @param seed the batch's own, since every eighth batch of a stream may be unlike the others
     */
    static boolean isDue(double memory, double steadyBatches, long seed) {
        double spacing = Math.min(WIDEST_SPACING, SHARE_OF_RUN * steadyBatches / memory);
        return spacing <= 1
                || spacing * Seeds.generator(seed, "statistics due", 0).nextDouble() < 1;
    }
}
