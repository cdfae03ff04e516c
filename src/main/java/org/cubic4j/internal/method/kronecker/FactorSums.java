package org.cubic4j.internal.method.kronecker;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.StatisticsSink;
import org.cubic4j.internal.objective.WeightLayer;

/**
 * The statistics of a sample's parts, summed so that it does not matter how the sample was cut. Those of several
 * machines add up entry by entry.
 */
public final class FactorSums implements StatisticsSink, AutoCloseable {
    // For each layer, summed with the parts' shares as weights: 1, the rows of an example, and the ridge.
    private static final int SHARE = 0;
    private static final int ROWS = 1;
    private static final int RIDGE = 2;
    private static final int TALLIES = 3;

    private final List<LayerPreconditioner> layers;
    private final List<Vector> moments;
    private final double[] tallies;

    public FactorSums(List<WeightLayer> shapes, Device device) {
        layers = LayerPreconditioner.of(shapes, device);
        moments = layers.stream()
                .flatMap(layer -> Stream.concat(layer.inputMoments().stream(), layer.slopeMoments().stream()))
                .toList();
        tallies = new double[TALLIES * layers.size()];
    }

    /** The entries that it holds once in use. */
    int entries() {
        return moments.stream().mapToInt(Vector::length).sum();
    }

    public boolean isEmpty() {
        return Arrays.stream(tallies).allMatch(tally -> tally == 0);
    }

    public void clear() {
        if (!isEmpty()) {
            moments.forEach(Vector::setZero);
            Arrays.fill(tallies, 0);
        }
    }

    @Override
    public void accept(List<LayerStatistics> draws, double share) {
        for (int i = 0; i < layers.size(); i++) {
            LayerStatistics draw = draws.get(i);
            double rows = layers.get(i).usableRows(draw);
            double weight = share / draw.examples();
            if (rows > 0) {
                layers.get(i).add(draw, 1, weight, weight);
                tallies[TALLIES * i + SHARE] += share;
                tallies[TALLIES * i + ROWS] += weight * rows;
                tallies[TALLIES * i + RIDGE] += share * draw.ridge();
            }
        }
    }

    /** Replaces the sums. */
    @Override
    public void acceptSums(double[] otherTallies, double[] entries) {
        System.arraycopy(otherTallies, 0, tallies, 0, tallies.length);
        int first = 0;
        for (Vector moment : moments) {
            moment.setEntries(Arrays.copyOfRange(entries, first, first + moment.length()));
            first += moment.length();
        }
    }

    public double[] tallies() {
        return tallies.clone();
    }

    public double[] moments() {
        double[] entries = new double[entries()];
        int first = 0;
        for (Vector moment : moments) {
            System.arraycopy(moment.toArray(), 0, entries, first, moment.length());
            first += moment.length();
        }
        return entries;
    }

    double rowsOfAnExample(int layer) {
        double share = tallies[TALLIES * layer + SHARE];
        return share > 0 ? tallies[TALLIES * layer + ROWS] / share : 0;
    }

    /** Moves each layer's estimate this share of the way to the sample's means. */
    void blendInto(List<LayerPreconditioner> estimates, double weight) {
        for (int i = 0; i < layers.size(); i++) {
            LayerPreconditioner estimate = estimates.get(i);
            double share = tallies[TALLIES * i + SHARE];
            if (share > 0) {
                estimate.setRidge(tallies[TALLIES * i + RIDGE] / share);
                blend(layers.get(i).inputMoments(), tallies[TALLIES * i + ROWS], weight, estimate.inputMoments());
                blend(layers.get(i).slopeMoments(), share, weight, estimate.slopeMoments());
            }
        }
    }

    private static void blend(List<Vector> sums, double count, double weight, List<Vector> means) {
        for (int i = 0; i < sums.size(); i++) {
            sums.get(i).device().combine(weight / count, sums.get(i), 1 - weight, means.get(i));
        }
    }

    @Override
    public void close() {
        layers.forEach(LayerPreconditioner::close);
    }
}
