package org.cubic4j.internal.session;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.lang3.ArrayUtils;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.Span;
import org.cubic4j.internal.dl4j.UpdateRules;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * Notices that someone else has moved the weights, as {@code setParams} does. DL4J tells nobody, so it goes by each
 * layer's norm. It also notices that other layers are paused, for which the gathered gradient was not meant.
 */
final class WeightChangeDetector {
    // Another machine may round a norm otherwise.
    private static final double ROUNDINGS = 100;

    private final List<WeightLayer> layers;
    private final Vector x;
    private double[] norms = {};
    private int[] paused = {};

    WeightChangeDetector(List<WeightLayer> layers, Vector x) {
        this.layers = layers;
        this.x = x;
        look();
    }

    /** Takes the weights as they are for our own doing. */
    void look() {
        norms = layers.stream().mapToDouble(layer -> layer.of(x).norm()).toArray();
    }

    /** Looks, and tells whether other entries are paused than before, or a layer that is not paused has changed. */
    boolean seesChange(UpdateRules rules) {
        // A pause of everything only interrupts the run, so the look can wait, unless we move the weights meanwhile.
        if (rules.pausesAll() && rules.largestDecay() == 0) {
            return false;
        }
        double[] before = norms;
        int[] pausedBefore = paused;
        look();
        if (!rules.pausesAll()) {
            paused = rules.paused().stream().mapToInt(Span::offset).toArray();
        }
        return !Arrays.equals(paused, pausedBefore)
                || IntStream.range(0, norms.length)
                        .filter(i -> !ArrayUtils.contains(paused, layers.get(i).offset()))
                        .anyMatch(i -> Math.abs(norms[i] - before[i])
                                > ROUNDINGS * x.device().epsilon() * before[i]);
    }

    void keep(Archive archive) {
        norms = archive.keep(norms);
        paused = archive.keep(paused);
    }
}
