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

/**
 * One layer's Gauss-Newton matrix as a Kronecker product of A = mean(a a'), where a is the input with a 1 appended, and
 * G = mean(d d'), where d is the slope of the output. Where the layer is applied at many positions or time steps, A is
 * their mean and G their sum (Grosse and Martens, 2016). The 1 is eliminated by a Schur complement, which leaves the
 * inputs' covariance: blocks along its diagonal lose far less than blocks of A would.
 */
final class LayerFactors implements LayerPreconditioner {
    private final WeightLayer layer;
    private final Device device;
    private final Factor inputs;
    private final Factor slopes;
    private final Matrix meanInput;
    // The mean input over 1 + damping, as of the last inversion.
    private final Matrix centre;
    private final Matrix biasScratch;
    private double ridge;
    private double inputSize;
    private double slopeSize;
    private double inputDamping;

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
    public List<Vector> inputMoments() {
        return Stream.concat(inputs.means().stream(), Stream.of(meanInput)).toList();
    }

    @Override
    public List<Vector> slopeMoments() {
        return slopes.means();
    }

    @Override
    public KroneckerPreconditioner.Sizes measure() {
        double total = inputs.measure() * layer.inputs();
        inputSize = layer.hasBias() ? (total + 1) / (layer.inputs() + 1) : total / layer.inputs();
        slopeSize = slopes.measure();
        return new KroneckerPreconditioner.Sizes(inputSize * slopeSize, slopeSize);
    }

    @Override
    public List<Matrix> stage(double damping, double caution) {
        Split split = Split.of(damping + ridge, inputSize, slopeSize, device.epsilon());
        inputDamping = split.input();
        List<Matrix> staged = Stream.concat(
                        inputs.stage(inputDamping, caution).stream(), slopes.stage(split.slope(), caution).stream())
                .toList();
        if (layer.hasBias()) {
            inputs.subtractFromStaged(1 / (1 + inputDamping), meanInput);
            centre.set(1 / (1 + inputDamping), meanInput);
        }
        return staged;
    }

    // A^-1 (in) G^-1, or its transpose.
    @Override
    public void solve(Vector in, Vector out, Vector scratch) {
        boolean flipped = layer.isTransposed();
        Matrix half = layer.weightsAt(0, scratch);
        slopes.solve(flipped, layer.weights(in), half);
        if (layer.hasBias()) {
            slopes.solve(false, layer.bias(in), layer.bias(out));
            biasScratch.set(-1, layer.bias(out));
            device.multiply(Device.Form.AT_B, flipped ? biasScratch : centre, flipped ? centre : biasScratch, 1, half);
        }
        inputs.solve(!flipped, half, layer.weights(out));
        if (layer.hasBias()) {
            device.multiply(flipped ? Device.Form.A_BT : Device.Form.A_B, centre, layer.weights(out), 0, biasScratch);
            device.combine(-1, biasScratch, 1 / (1 + inputDamping), layer.bias(out));
        }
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
}
