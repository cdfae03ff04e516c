package org.cubic4j.internal.training;

import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Span;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * Notices that someone else has moved the weights, as {@code setParams} does. DL4J tells nobody, so it goes by each
 * layer's norm. A change that leaves those as they were is too slight to upset a run.
 */
final class WeightWatch {
    // Another machine may round a norm otherwise.
    private static final double ROUNDINGS = 100;

    private final List<WeightLayer> layers;
    private final Vector x;
    private double[] norms = {};

    WeightWatch(List<WeightLayer> layers, Vector x) {
        this.layers = layers;
        this.x = x;
        look();
    }

    /** Takes the weights as they are for our own doing. */
    void look() {
        norms = layers.stream().mapToDouble(layer -> layer.of(x).norm()).toArray();
    }

    /** Looks, and tells whether a layer that is not paused has changed since the last look. */
    boolean seesChange(List<Span> paused) {
        double[] before = norms;
        look();
        return IntStream.range(0, norms.length)
                .filter(i -> paused.stream()
                        .noneMatch(span -> span.contains(layers.get(i).offset())))
                .anyMatch(i ->
                        Math.abs(norms[i] - before[i]) > ROUNDINGS * x.kernels().epsilon() * before[i]);
    }

    void keep(Archive archive) {
        norms = archive.keep(norms);
    }
}
