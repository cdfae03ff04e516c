package org.cubic4j.internal.method.kronecker;

import java.util.Iterator;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/** An embedding's Kronecker factors. Its inputs are one-hot, so A is diagonal: how often each row is used. */
final class EmbeddingFactors implements LayerPreconditioner {
    // As a share of an even frequency.
    private static final double RAREST = 0.1;

    private final WeightLayer layer;
    private final Device device;
    private final Factor slopes;
    private final Vector frequencies;
    // The frequencies as of the last decomposition.
    private final Matrix rowValues;
    private double ridge;
    private final EigenvalueHistogram binned;

    EmbeddingFactors(WeightLayer layer, Device device, IntUnaryOperator largestBlock) {
        this.layer = layer;
        this.device = device;
        slopes = new Factor(device, layer.outputs(), largestBlock.applyAsInt(layer.outputs()));
        frequencies = device.vector(layer.inputs());
        rowValues = device.matrix(layer.inputs(), 1);
        binned = new EigenvalueHistogram(rowValues::toArray);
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
    public double ridge() {
        return ridge;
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
        double slopeSize = slopes.measure();
        return new KroneckerPreconditioner.Sizes(slopeSize / layer.inputs(), slopeSize);
    }

    @Override
    public List<Matrix> stage(double tieBreak) {
        return slopes.stage(tieBreak);
    }

    @Override
    public void adopt(Iterator<double[]> values) {
        slopes.adopt(values);
        binned.expire();
        // A row that the few draws have missed may well be in the gradient's sample, so none counts as very rare.
        double floor = RAREST / layer.inputs();
        device.map(
                rowValues.length(),
                at -> at.write(rowValues, at.read(frequencies).shifted(floor)));
    }

    @Override
    public double determined(double pull) {
        return binned.determined(slopes.eigenvalues(), pull);
    }

    @Override
    public void solve(Vector in, Vector out, Vector squares, Vector scratch, Damping damping) {
        Matrix result = layer.weights(out);
        Matrix half = layer.weightsAt(0, scratch);
        slopes.rotate(false, layer.weights(in), half);
        device.multiply(Device.Form.A_B, rowValues, slopes.values, 0, result);
        damping.plus(ridge).divide(half, result, layer.weights(squares));
        slopes.rotateBack(false, half, result);
    }

    @Override
    public void shapeNoise(Vector noise, Vector scratch, double floor) {
        Matrix result = layer.weights(noise);
        Matrix half = layer.weightsAt(0, scratch);
        half.set(1, result);
        device.multiply(Device.Form.A_B, rowValues, slopes.values, 0, result);
        Damping.divideByRoot(half, result, floor + ridge);
        slopes.rotateBack(false, half, result);
    }

    @Override
    public List<Vector> vectors() {
        return Stream.concat(slopes.vectors().stream(), Stream.of(frequencies, rowValues))
                .toList();
    }

    @Override
    public void keep(Archive archive) {
        slopes.keep(archive);
        archive.keep(frequencies);
        ridge = archive.keep(ridge);
    }

    @Override
    public void keepBasis(Archive archive) {
        slopes.keepBasis(archive);
        archive.keep(rowValues);
        binned.expire();
    }
}
