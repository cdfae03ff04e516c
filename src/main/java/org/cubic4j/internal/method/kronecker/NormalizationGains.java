package org.cubic4j.internal.method.kronecker;

import java.util.List;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * The factor by which gradient normalization usually changes each layer's gradient. A step divides that out, as Adam's
 * does, or its length would not suit the curvature. What is left is that an unusually steep batch counts for less.
 */
final class NormalizationGains {
    // The usual gain rises at once, so that no gradient is ever amplified, and falls by this share of the way.
    private static final double FALLING = 0.05;

    private final List<WeightLayer> layers;
    private double[] usual = {};

    NormalizationGains(List<WeightLayer> layers) {
        this.layers = layers;
    }

    /** Normalizes a part's gradient, and returns how much it then counts beside a usual one, up to 1. */
    double normalize(Expansion part, Vector gradient) {
        if (!part.isNormalized()) {
            usual = new double[0];
            return 1;
        }
        double[] before = norms(gradient);
        part.normalize(gradient);
        double[] after = norms(gradient);
        double[] earlier = usual;
        usual = new double[layers.size()];
        double weight = 1;
        for (int i = 0; i < usual.length; i++) {
            double gain = before[i] > 0 && after[i] > 0 ? after[i] / before[i] : earlier.length == 0 ? 1 : earlier[i];
            usual[i] = earlier.length == 0 ? gain : Math.max(gain, earlier[i] * Math.pow(gain / earlier[i], FALLING));
            weight = Math.min(weight, gain / usual[i]);
        }
        return weight;
    }

    private double[] norms(Vector v) {
        List<Scalar> norms =
                layers.stream().map(layer -> layer.of(v).normLater()).toList();
        return norms.stream().mapToDouble(Scalar::get).toArray();
    }

    boolean areInUse() {
        return usual.length > 0;
    }

    /** Returns the gradient at its raw scale: itself, or else {@code scratch}. */
    Vector undo(Vector gradient, Vector scratch) {
        for (int i = 0; i < usual.length; i++) {
            layers.get(i).of(scratch).set(1 / usual[i], layers.get(i).of(gradient));
        }
        return areInUse() ? scratch : gradient;
    }

    void keep(Archive archive) {
        usual = archive.keep(usual);
    }
}
