package org.cubic4j.internal.method.kronecker;

import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * Divides a gradient by its curvature and its noise, in the eigenbasis of one Kronecker product for each layer (K-FAC;
 * Martens and Grosse, 2015). An opaque layer has a diagonal instead.
 */
public final class KroneckerPreconditioner implements AutoCloseable {
    // The averages reach back over at most about this many examples.
    private static final double MEMORY = 2560;

    private final Device device;
    private final List<LayerPreconditioner> layers;
    private final List<WeightLayer> shapes;
    private final Vector scratch;
    private final FactorSums sums;
    private final Vector squares;
    private double examplesSeen;
    private double reuse = 1;
    private double trace;

    /** The typical curvature of one of a layer's weights, and of one of its outputs. */
    public record Sizes(double weight, double output) {}

    /** {@code length} is that of the parameter vector. */
    public KroneckerPreconditioner(List<WeightLayer> shapes, int length, Device device) {
        this.device = device;
        this.shapes = shapes;
        layers = LayerPreconditioner.of(shapes, device);
        sums = new FactorSums(shapes, device);
        squares = device.vector(length);
        scratch = device.vector(
                shapes.stream().mapToInt(WeightLayer::length).max().orElseThrow());
    }

    /** The entries that it holds once in use. Nothing is allocated before. */
    public long entries() {
        return (long) scratch.length()
                + squares.length()
                + sums.entries()
                + layers.stream()
                        .flatMap(layer -> layer.vectors().stream())
                        .mapToLong(Vector::length)
                        .sum();
    }

    /** Averages in the statistics of a sample of this size, which {@code source} gives. The basis stays as it is. */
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
        if (!sums.isEmpty()) {
            reuse = reuseAt(sums::rowsOfAnExample);
        }
    }

    // A table's rows are looked up, which is no arithmetic.
    private double reuseAt(IntToDoubleFunction rowsOfAnExample) {
        double uses = IntStream.range(0, shapes.size())
                .filter(i -> shapes.get(i).kind() != WeightLayer.Kind.TABLE)
                .mapToDouble(i -> shapes.get(i).length() * rowsOfAnExample.applyAsDouble(i))
                .sum();
        return Math.max(
                1, uses / shapes.stream().mapToDouble(WeightLayer::length).sum());
    }

    /** How often an example uses a weight on average: once in a dense network, and at each step in a recurrent one. */
    double reuse() {
        return reuse;
    }

    private void updateInPlace(List<LayerStatistics> draws, double weight) {
        double[] rowsEach = new double[layers.size()];
        for (int i = 0; i < layers.size(); i++) {
            LayerStatistics draw = draws.get(i);
            double rows = layers.get(i).usableRows(draw);
            if (rows > 0) {
                layers.get(i).setRidge(draw.ridge());
                layers.get(i).add(draw, 1 - weight, weight / rows, weight / draw.examples());
            }
            rowsEach[i] = rows / draw.examples();
        }
        reuse = reuseAt(i -> rowsEach[i]);
    }

    /** Returns each layer's curvature as averaged so far. Call it before each {@link #decompose}. */
    public List<Sizes> measure() {
        List<Sizes> sizes = layers.stream().map(LayerPreconditioner::measure).toList();
        trace = IntStream.range(0, sizes.size())
                .mapToDouble(i -> sizes.get(i).weight * shapes.get(i).length())
                .sum();
        return sizes;
    }

    /** That of the curvature when it was last measured. */
    double trace() {
        return trace;
    }

    /** Renews the bases from the averages. */
    void decompose(double tieBreak) {
        Iterator<double[]> values = device.decompose(layers.stream()
                        .flatMap(layer -> layer.stage(tieBreak).stream())
                        .toList())
                .iterator();
        layers.forEach(layer -> layer.adopt(values));
    }

    /** The curvature that the user's penalty adds to each of a layer's weights. */
    double ridge(int layer) {
        return layers.get(layer).ridge();
    }

    /** See {@link LayerPreconditioner#determined}. */
    double determined(int layer, double pull) {
        return layers.get(layer).determined(pull);
    }

    /** Divides by the curvature, with a damping for each layer. The two vectors must not overlap. */
    void solve(Vector in, Vector out, List<Damping> dampings) {
        for (int i = 0; i < layers.size(); i++) {
            layers.get(i).solve(in, out, squares, scratch, dampings.get(i));
        }
    }

    /** See {@link LayerPreconditioner#shapeNoise}. There is a floor for each layer, and gains get no noise. */
    void shapeNoise(Vector noise, double[] floors) {
        for (int i = 0; i < layers.size(); i++) {
            if (shapes.get(i).carriesSignal()) {
                layers.get(i).shapeNoise(noise, scratch, floors[i]);
            } else {
                shapes.get(i).of(noise).setZero();
            }
        }
    }

    /** Makes the next sample replace the averages. */
    public void forget() {
        examplesSeen = 0;
    }

    /** Keeps the averages. */
    public void keep(Archive archive) {
        examplesSeen = archive.keep(examplesSeen);
        layers.forEach(layer -> layer.keep(archive));
    }

    /** Keeps the bases, and the gradients' mean squares in them. */
    void keepBases(Archive archive) {
        layers.forEach(layer -> layer.keepBasis(archive));
        archive.keep(squares);
        reuse = archive.keep(reuse);
    }

    void keepTrace(Archive archive) {
        trace = archive.keep(trace);
    }

    @Override
    public void close() {
        squares.close();
        layers.forEach(LayerPreconditioner::close);
        scratch.close();
        sums.close();
    }
}
