package org.cubic4j.internal.method.kronecker;

import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.state.Archive;

/**
 * One layer's Gauss-Newton matrix as a Kronecker product of A = mean(a a'), where a is the input with a 1 appended, and
 * G = mean(d d'), where d is the slope of the output. Where the layer is applied at many positions or time steps, A is
 * their mean and G their sum (Grosse and Martens, 2016). The basis measures the inputs from their mean, which
 * leaves their covariance: blocks along its diagonal lose far less than blocks of A would.
 */
final class LayerFactors implements LayerPreconditioner {
    private static final double LARGE_SQUARE = 100;

    private final WeightLayer layer;
    private final Device device;
    private final Factor inputs;
    private final Factor slopes;
    private final Matrix meanInput;
    // The mean input as of the last decomposition, but 0 for a large input.
    private final Matrix centre;
    private final Matrix biasScratch;
    private double ridge;

    LayerFactors(WeightLayer layer, Device device, IntUnaryOperator largestBlock) {
        this.layer = layer;
        this.device = device;
        inputs = new Factor(device, layer.inputs(), largestBlock.applyAsInt(layer.inputs()));
        slopes = new Factor(device, layer.outputs(), largestBlock.applyAsInt(layer.outputs()));
        meanInput = device.matrix(1, layer.inputs());
        centre = device.matrix(1, layer.inputs());
        biasScratch = device.matrix(1, layer.outputs());
    }

    @Override
    public double usableRows(LayerStatistics statistics) {
        Matrix a = statistics.inputs();
        Matrix d = statistics.slopes();
        return Double.isFinite(a.dot(a) + d.dot(d)) ? statistics.ones().dot(statistics.ones()) : 0;
    }

    @Override
    public void add(LayerStatistics statistics, double keep, double inputWeight, double slopeWeight) {
        inputs.add(statistics.inputs(), keep, inputWeight);
        slopes.add(statistics.slopes(), keep, slopeWeight);
        device.multiply(Device.Form.AT_B, statistics.ones(), statistics.inputs(), keep / inputWeight, meanInput);
        meanInput.scale(inputWeight);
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
        return Stream.concat(inputs.means().stream(), Stream.of(meanInput)).toList();
    }

    @Override
    public List<Vector> slopeMoments() {
        return slopes.means();
    }

    @Override
    public KroneckerPreconditioner.Sizes measure() {
        double inputSize = inputs.measure();
        double withBias = layer.hasBias() ? (inputSize * layer.inputs() + 1) / (layer.inputs() + 1) : inputSize;
        double slopeSize = slopes.measure();
        return new KroneckerPreconditioner.Sizes(withBias * slopeSize, slopeSize);
    }

    @Override
    public List<Matrix> stage(double tieBreak) {
        List<Matrix> staged = Stream.concat(inputs.stage(tieBreak).stream(), slopes.stage(tieBreak).stream())
                .toList();
        if (layer.hasBias()) {
            inputs.addToStaged(-1, meanInput);
            chooseCentre();
        }
        return staged;
    }

    // Only the bias could move a centred input's mean effect, which for a large input is far beyond its steps.
    private void chooseCentre() {
        double[] squares = inputs.diagonal();
        centre.setZero();
        if (Arrays.stream(squares).anyMatch(square -> square > LARGE_SQUARE)) {
            double[] mean = meanInput.toArray();
            centre.setEntries(IntStream.range(0, mean.length)
                    .mapToDouble(i -> squares[i] > LARGE_SQUARE ? mean[i] : 0)
                    .toArray());
            inputs.addToStaged(1, centre);
        }
        device.combine(1, meanInput, -1, centre);
    }

    @Override
    public void adopt(Iterator<double[]> values) {
        inputs.adopt(values);
        slopes.adopt(values);
    }

    @Override
    public double determined(double pull) {
        return inputs.eigenvalues().determined(slopes.eigenvalues(), pull);
    }

    @Override
    public void solve(Vector in, Vector out, Vector squares, Vector scratch, Damping damping) {
        boolean flipped = layer.isTransposed();
        Matrix half = layer.weightsAt(0, scratch);
        Matrix result = layer.weights(out);
        slopes.rotate(flipped, layer.weights(in), half);
        if (layer.hasBias()) {
            slopes.rotate(false, layer.bias(in), layer.bias(out));
            biasScratch.set(-1, layer.bias(out));
            device.multiply(Device.Form.AT_B, flipped ? biasScratch : centre, flipped ? centre : biasScratch, 1, half);
        }
        inputs.rotate(!flipped, half, result);
        damping.plus(ridge).divide(result, curvatures(half), layer.weights(squares));
        if (layer.hasBias()) {
            damping.divide(layer.bias(out), slopes.values, layer.bias(squares));
        }
        leaveBasis(out, half);
    }

    // Standard normal noise is the same in any orthogonal basis, so it need not be turned into this one.
    @Override
    public void shapeNoise(Vector noise, Vector scratch, double floor) {
        Matrix half = layer.weightsAt(0, scratch);
        Damping.divideByRoot(layer.weights(noise), curvatures(half), floor + ridge);
        if (layer.hasBias()) {
            layer.bias(noise).setZero();
        }
        leaveBasis(noise, half);
    }

    private Matrix curvatures(Matrix out) {
        boolean flipped = layer.isTransposed();
        device.multiply(
                Device.Form.AT_B,
                flipped ? slopes.values : inputs.values,
                flipped ? inputs.values : slopes.values,
                0,
                out);
        return out;
    }

    private void leaveBasis(Vector vector, Matrix half) {
        boolean flipped = layer.isTransposed();
        inputs.rotateBack(!flipped, layer.weights(vector), half);
        if (layer.hasBias()) {
            device.multiply(flipped ? Device.Form.A_BT : Device.Form.A_B, centre, half, 0, biasScratch);
            device.combine(1, layer.bias(vector), -1, biasScratch);
            slopes.rotateBack(false, biasScratch, layer.bias(vector));
        }
        slopes.rotateBack(flipped, half, layer.weights(vector));
    }

    @Override
    public List<Vector> vectors() {
        return Stream.of(inputs.vectors(), slopes.vectors(), List.<Vector>of(meanInput, centre, biasScratch))
                .flatMap(List::stream)
                .toList();
    }

    @Override
    public void keep(Archive archive) {
        inputs.keep(archive);
        slopes.keep(archive);
        archive.keep(meanInput);
        ridge = archive.keep(ridge);
    }

    @Override
    public void keepBasis(Archive archive) {
        inputs.keepBasis(archive);
        slopes.keepBasis(archive);
        archive.keep(centre);
    }
}
