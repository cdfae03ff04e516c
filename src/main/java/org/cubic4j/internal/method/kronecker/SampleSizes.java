package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.objective.WeightLayer;

/** How many examples each step of the default method takes: few at first, and more as noise comes to matter. */
public record SampleSizes(int least, int most) {
    /** The fewest examples that a cluster draws for the factors, or for a search for negative curvature. */
    public static final int FOR_CURVATURE = 128;

    private static final int FEWEST = 8;
    private static final int MOST_AT_FIRST = 64;
    private static final int MOST = 2048;
    // Bounds a sample's activations, of which the passes keep about ten copies.
    private static final int MOST_ACTIVATIONS = 1 << 23;

    /** A large network starts with larger samples, since its steps have a high fixed cost. */
    public static SampleSizes of(List<WeightLayer> layers) {
        double parameters = layers.stream().mapToDouble(WeightLayer::length).sum();
        int width = layers.get(0).inputs()
                + layers.stream().mapToInt(WeightLayer::outputs).sum();
        return new SampleSizes(
                (int) Math.max(FEWEST, Math.min(MOST_AT_FIRST, Math.sqrt(parameters) / FEWEST)),
                Math.max(FOR_CURVATURE, Math.min(MOST, MOST_ACTIVATIONS / width)));
    }

    /** Returns about 2 sqrt(examples seen), in steps of a fifth or so, since a new size needs new buffers. */
    public int after(long seen) {
        int wanted = (int) Math.min(most, Math.max(least, 2 * Math.sqrt((double) seen)));
        int grain = Integer.highestOneBit(wanted) / 4;
        return Math.min(most, (wanted + grain / 2) / grain * grain);
    }
}
