package org.cubic4j.internal.method.kronecker;

import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * An approximate inverse of the damped Gauss-Newton matrix, with one Kronecker product for each layer (K-FAC; Martens
 * and Grosse, 2015), or a diagonal for an opaque one.
 */
public final class KroneckerPreconditioner implements AutoCloseable {
    private static final double MORE_CAUTION = 100;
    // The averages reach back over at most about this many examples.
    private static final double MEMORY = 2560;

    private final Device device;
    private final List<LayerPreconditioner> layers;
    private final Vector scratch;
    private final FactorSums sums;
    private double examplesSeen;

    /** The typical curvature of one of a layer's weights, and of one of its outputs. */
    public record Sizes(double weight, double output) {}

    public KroneckerPreconditioner(List<WeightLayer> shapes, Device device) {
        this.device = device;
        layers = LayerPreconditioner.of(shapes, device);
        sums = new FactorSums(shapes, device);
        scratch = device.vector(
                shapes.stream().mapToInt(WeightLayer::length).max().orElseThrow());
    }

    /** The entries that it holds once in use. Nothing is allocated before. */
    public long entries() {
        return (long) scratch.length()
                + sums.entries()
                + layers.stream()
                        .flatMap(layer -> layer.vectors().stream())
                        .mapToLong(Vector::length)
                        .sum();
    }

    /** Averages in the statistics of a sample of this size, which {@code source} gives. The inverse stays as it is. */
    public void update(int examples, Consumer<StatisticsSink> source) {
        examplesSeen += examples;
        double weight = Math.max(-Math.expm1(-examples / MEMORY), 1 - Math.pow(1 - examples / examplesSeen, 2));
        sums.clear();
        source.accept(new StatisticsSink() {
            @Override
            public void accept(List<LayerStatistics> draws, double share) {
                if (share == 1) {
                    updateInPlace(draws, weight);
                } else {
                    sums.accept(draws, share);
                }
            }

            @Override
            public void acceptSums(double[] tallies, double[] moments) {
                sums.acceptSums(tallies, moments);
            }
        });
        sums.blendInto(layers, weight);
    }

    private void updateInPlace(List<LayerStatistics> draws, double weight) {
        for (int i = 0; i < layers.size(); i++) {
            LayerStatistics draw = draws.get(i);
            double rows = layers.get(i).usableRows(draw);
            if (rows > 0) {
                layers.get(i).setRidge(draw.ridge());
                layers.get(i).add(draw, 1 - weight, weight / rows, weight / draw.examples());
            }
        }
    }

    /** Returns each layer's curvature as averaged so far. Call it before each {@link #invert}. */
    public List<Sizes> measure() {
        return layers.stream().map(LayerPreconditioner::measure).toList();
    }

    /** Inverts the averages, with a positive damping for each layer. Where rounding defeats that, it damps more. */
    public void invert(double[] damping) {
        List<Integer> pending = IntStream.range(0, layers.size()).boxed().toList();
        for (double caution = 1; !pending.isEmpty(); caution *= MORE_CAUTION) {
            if (caution * device.epsilon() > MORE_CAUTION) {
                throw new IllegalStateException("A Kronecker factor is indefinite however much it is damped");
            }
            pending = tryToInvert(pending, damping, caution);
        }
    }

    private List<Integer> tryToInvert(List<Integer> indices, double[] damping, double caution) {
        List<List<Matrix>> staged = indices.stream()
                .map(i -> layers.get(i).stage(damping[i], caution))
                .toList();
        List<Matrix> failed =
                device.invert(staged.stream().flatMap(List::stream).toList());
        return IntStream.range(0, indices.size())
                .filter(i -> staged.get(i).stream().anyMatch(failed::contains))
                .mapToObj(indices::get)
                .toList();
    }

    /** Multiplies by the inverse. The two vectors must not overlap. */
    public void solve(Vector in, Vector out) {
        for (LayerPreconditioner layer : layers) {
            layer.solve(in, out, scratch);
        }
    }

    /** Makes the next sample replace the averages. */
    public void forget() {
        examplesSeen = 0;
    }

    /** Keeps the averages, and not their inverses. */
    public void keep(Archive archive) {
        examplesSeen = archive.keep(examplesSeen);
        layers.forEach(layer -> layer.keep(archive));
    }

    @Override
    public void close() {
        layers.forEach(LayerPreconditioner::close);
        scratch.close();
        sums.close();
    }
}
