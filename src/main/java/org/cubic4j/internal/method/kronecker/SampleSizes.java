package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.objective.WeightLayer;

/**
 * How many examples each step of the default method takes: few at first, and more as noise comes to matter.
 *
 * @param growth a large network's steps cost more, and so take larger samples
 */
public record SampleSizes(int least, int most, double growth) {
    /** The fewest examples that a cluster draws for the factors, or for a search for negative curvature. */
    public static final int FOR_CURVATURE = 128;

    private static final int FEWEST = 8;
    private static final int MOST_AT_FIRST = 64;
    private static final int MOST = 2048;
    private static final double FASTEST_GROWTH = 2;
    private static final double GROWTH_PER_FOURTH_ROOT = 1 / 6.0;
    // Bounds a sample's activations, of which the passes keep about ten copies.
    private static final int MOST_ACTIVATIONS = 1 << 23;

    public static SampleSizes of(List<WeightLayer> layers) {
        double root = Math.sqrt(layers.stream().mapToDouble(WeightLayer::length).sum());
        int width = layers.get(0).inputs()
                + layers.stream().mapToInt(WeightLayer::outputs).sum();
        return new SampleSizes(
                (int) Math.max(FEWEST, Math.min(MOST_AT_FIRST, root / FEWEST)),
                Math.max(FOR_CURVATURE, Math.min(MOST, MOST_ACTIVATIONS / width)),
                Math.max(1, Math.min(FASTEST_GROWTH, GROWTH_PER_FOURTH_ROOT * Math.sqrt(root))));
    }

    /**
     * Returns about growth * sqrt(seen / reuse), in steps of a fifth or so, since a new size needs new buffers.
     *
     * @param reuse how often an example uses a weight, which makes examples dear beside a step
     */
    public int after(long seen, double reuse) {
        int wanted = (int) Math.min(most, Math.max(least, growth * Math.sqrt(seen / reuse)));
        int grain = Integer.highestOneBit(wanted) / 4;
        return Math.min(most, (wanted + grain / 2) / grain * grain);
    }

    /** The largest data on which the steps should by now take whole passes, which have no noise. */
    public double wholePassesUpTo(long seen) {
        return 2 * Math.min(most, Math.max(least, 2 * Math.sqrt((double) seen)));
    }
}
