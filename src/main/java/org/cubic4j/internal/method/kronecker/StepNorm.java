package org.cubic4j.internal.method.kronecker;

import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.method.kronecker.KroneckerPreconditioner.Sizes;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * The norm in the cubic term: the 2-norm, with a weight for each layer. On a well-scaled network every weight is 1. It
 * is less for a layer whose numbers are large or must become so, and for one that the loss can hardly feel, such as the
 * first of many sigmoid layers, which a common damping would hold still.
 */
final class StepNorm {
    // Numbers up to this many times those of a Glorot start are of ordinary size.
    private static final double ORDINARY = 4;
    // A layer is faint if its curvature is this many times below the strongest layer's.
    private static final double FAINT = 100;

    private final List<WeightLayer> layers;
    private double[] scales;
    private double[] shares;

    /**
     * A vector's lengths.
     *
     * @param plain its 2-norm
     * @param scaled with each layer in units of its own size
     * @param weighted in the norm of the cubic term
     */
    record Lengths(double plain, double scaled, double weighted) {}

    StepNorm(List<WeightLayer> layers) {
        this.layers = layers;
        scales = new double[layers.size()];
        shares = new double[layers.size()];
    }

    /** {@code unit} is the recent loss of one output. */
    void adapt(Vector x, List<Sizes> curvatures, double unit, double labelSize) {
        Arrays.setAll(
                scales,
                i -> Math.max(
                        1,
                        layers.get(i).of(x).norm() / (ORDINARY * layers.get(i).glorotNorm())));
        int last = layers.size() - 1;
        // How far the outputs still have to go. Saturated ones have no curvature, so the labels bound the estimate.
        double distance =
                Math.min(labelSize, Math.sqrt(unit / curvatures.get(last).output()));
        scales[last] = Math.max(scales[last], distance / ORDINARY);
        double strongest = curvatures.stream().mapToDouble(Sizes::weight).max().orElseThrow();
        Arrays.setAll(shares, i -> {
            double own = curvatures.get(i).weight();
            return own > 0 ? Math.min(1, Math.cbrt(FAINT * own / strongest)) : 1;
        });
    }

    void keep(Archive archive) {
        scales = archive.keep(scales);
        shares = archive.keep(shares);
    }

    private double weight(int layer) {
        return shares[layer] / (scales[layer] * scales[layer]);
    }

    /** Returns each layer's part of a damping in this norm. */
    double[] weightsTimes(double damping) {
        return IntStream.range(0, layers.size())
                .mapToDouble(i -> damping * weight(i))
                .toArray();
    }

    Lengths of(Vector v) {
        return ofLater(v).get();
    }

    /** Starts to measure a vector. The norm must not adapt before the result is read. */
    Supplier<Lengths> ofLater(Vector v) {
        List<Scalar> squares = layers.stream()
                .map(layer -> layer.of(v))
                .map(part -> part.dotLater(part))
                .toList();
        return () -> lengths(squares);
    }

    private Lengths lengths(List<Scalar> squares) {
        double plain = 0;
        double scaled = 0;
        double weighted = 0;
        for (int i = 0; i < layers.size(); i++) {
            double square = squares.get(i).get();
            plain += square;
            scaled += square / (scales[i] * scales[i]);
            weighted += square * weight(i);
        }
        return new Lengths(Math.sqrt(plain), Math.sqrt(scaled), Math.sqrt(weighted));
    }

    double dot(Vector u, Vector v) {
        return Scalar.sum(IntStream.range(0, layers.size())
                        .mapToObj(i -> layers.get(i)
                                .of(u)
                                .dotLater(layers.get(i).of(v))
                                .times(weight(i)))
                        .toList())
                .get();
    }

    /** How many times larger than ordinary the layer's numbers are, at least 1. */
    double scale(int layer) {
        return scales[layer];
    }
}
