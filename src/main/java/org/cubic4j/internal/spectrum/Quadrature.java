package org.cubic4j.internal.spectrum;

import java.util.SortedMap;
import java.util.stream.IntStream;
import org.cubic4j.core.SpectralDensity;

/** Weighted nodes that stand for the eigenvalues. */
final class Quadrature implements SpectralDensity {
    private static final double WIDTH = 0.01;

    private final double[] nodes;
    private final double[] weights;

    Quadrature(SortedMap<Double, Double> weightsByNode) {
        nodes = weightsByNode.keySet().stream().mapToDouble(node -> node).toArray();
        weights = weightsByNode.values().stream().mapToDouble(weight -> weight).toArray();
    }

    @Override
    public double[] nodes() {
        return nodes.clone();
    }

    @Override
    public double[] weights() {
        return weights.clone();
    }

    @Override
    public double at(double eigenvalue) {
        double range = nodes[nodes.length - 1] - nodes[0];
        double width = WIDTH * (range > 0 ? range : Math.max(1, Math.abs(nodes[0])));
        return IntStream.range(0, nodes.length)
                        .mapToDouble(i -> weights[i] * Math.exp(-Math.pow((eigenvalue - nodes[i]) / width, 2) / 2))
                        .sum()
                / (width * Math.sqrt(2 * Math.PI));
    }
}
