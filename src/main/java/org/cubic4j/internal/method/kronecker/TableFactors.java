package org.cubic4j.internal.method.kronecker;

import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;
import org.nd4j.linalg.api.ops.impl.shape.Split;

/** An embedding's Kronecker factors. Its inputs are one-hot, so A is diagonal: how often each row is used. */
final class TableFactors implements LayerPreconditioner {
    private final WeightLayer layer;
    private final Device device;
    private final Factor slopes;
    private final Vector frequencies;
    private final Vector inverses;
    private double ridge;
    private double slopeSize;

    TableFactors(WeightLayer layer, Device device, IntUnaryOperator largestBlock) {
        this.layer = layer;
        this.device = device;
        slopes = new Factor(device, layer.outputs(), largestBlock.applyAsInt(layer.outputs()));
        frequencies = device.vector(layer.inputs());
        inverses = device.vector(layer.inputs());
    }

    @Override
    public double usableRows(LayerStatistics statistics) {
        Matrix d = statistics.slopes();
        return Double.isFinite(d.dot(d)) ? statistics.ones().dot(statistics.ones()) : 0;
    }

    @Override
    public void add(LayerStatistics statistics, double keep, double inputWeight, double slopeWeight) {
        slopes.add(statistics.slopes(), keep, slopeWeight);
        device.combine(inputWeight, statistics.inputs(), keep, frequencies);
    }

    @Override
    public void setRidge(double curvature) {
        ridge = curvature;
    }

    @Override
    public List<Vector> inputMoments() {
        return List.of(frequencies);
    }

    @Override
    public List<Vector> slopeMoments() {
        return slopes.means();
    }

    @Override
    public KroneckerPreconditioner.Sizes measure() {
        slopeSize = slopes.measure();
        return new KroneckerPreconditioner.Sizes(slopeSize / layer.inputs(), slopeSize);
    }

    @Override
    public List<Matrix> stage(double damping, double caution) {
        double even = 1.0 / layer.inputs();
        Split split = Split.of(damping + ridge, even, slopeSize, device.epsilon());
        // A row that the few draws have missed may well be in the gradient's sample, so none counts as very rare.
        double floor = split.input() + even;
        device.map(
                inverses.length(),
                at -> at.write(inverses, at.read(frequencies).shifted(floor).reciprocal()));
        return slopes.stage(split.slope(), caution);
    }

    @Override
    public void solve(Vector in, Vector out, Vector scratch) {
        Matrix result = layer.weights(out);
        slopes.solve(false, layer.weights(in), result);
        device.scaleRows(inverses, result);
    }

    @Override
    public List<Vector> vectors() {
        return Stream.concat(slopes.vectors().stream(), Stream.of(frequencies, inverses))
                .toList();
    }

    @Override
    public void keep(Archive archive) {
        slopes.keep(archive);
        archive.keep(frequencies);
        ridge = archive.keep(ridge);
    }
}
