package org.cubic4j.internal.precondition;

import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Kernels.Form;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;

/**
 * One layer's Gauss-Newton matrix as a Kronecker product of A = mean(a a'), where a is the input with a 1 appended, and
 * G = mean(d d'), where d is the slope of the output. The 1 is eliminated by a Schur complement, which leaves the
 * inputs' covariance: blocks along its diagonal lose far less than blocks of A would.
 */
final class LayerFactors implements AutoCloseable {
    private static final double LEAST_WEIGHT = 0.05;
    // Keeps the inverses of a layer without any curvature within the range of a float.
    private static final double LEAST_DAMPING = 1e-15;

    final WeightLayer layer;
    private final Kernels kernels;
    private final Factor inputs;
    private final Factor slopes;
    private final Matrix meanInput;
    // The mean input over 1 + damping, as of the last inversion.
    private final Matrix centre;
    private final Matrix biasScratch;

    private long updates;
    private double ridge;
    private double inputSize;
    private double slopeSize;
    private double inputDamping;

    LayerFactors(WeightLayer layer, Kernels kernels, IntUnaryOperator largestBlock) {
        this.layer = layer;
        this.kernels = kernels;
        inputs = new Factor(kernels, layer.inputs(), largestBlock.applyAsInt(layer.inputs()));
        slopes = new Factor(kernels, layer.outputs(), largestBlock.applyAsInt(layer.outputs()));
        meanInput = kernels.matrix(1, layer.inputs());
        centre = kernels.matrix(1, layer.inputs());
        biasScratch = kernels.matrix(1, layer.outputs());
    }

    /** Averages the statistics in, unless their products would overflow. */
    void update(LayerStatistics statistics) {
        Matrix a = statistics.inputs();
        Matrix d = statistics.slopes();
        if (!Double.isFinite(a.dot(a) + d.dot(d))) {
            return;
        }
        double weight = Math.min(1, Math.max(LEAST_WEIGHT, 2.0 / ++updates));
        ridge = statistics.ridge();
        inputs.update(a, weight);
        slopes.update(d, weight);
        kernels.multiply(Form.AT_B, statistics.ones(), a, (1 - weight) * a.rows() / weight, meanInput);
        meanInput.scale(weight / a.rows());
    }

    /** Reads the factors' sizes, which the methods below rely on. */
    void measure() {
        double total = inputs.measure() * layer.inputs();
        inputSize = layer.hasBias() ? (total + 1) / (layer.inputs() + 1) : total / layer.inputs();
        slopeSize = slopes.measure();
    }

    /** The typical curvature of one weight. */
    double curvature() {
        return inputSize * slopeSize;
    }

    /** The typical curvature of one output. */
    double outputCurvature() {
        return slopeSize;
    }

    /** Splits the damping between the factors, and returns the matrices to invert. */
    List<Matrix> stage(double damping, double caution) {
        double total = damping + ridge;
        // In proportion to the factors' sizes; a factor of zeros counts as one that the damping just swamps.
        double a = inputSize > 0 ? inputSize : 1;
        double g = Math.max(slopeSize, total / a * kernels.epsilon());
        inputDamping = Math.max(LEAST_DAMPING, Math.sqrt(total * a / g));
        double slopeDamping = Math.max(LEAST_DAMPING, total / inputDamping);
        List<Matrix> staged = Stream.concat(
                        inputs.stage(inputDamping + kernels.epsilon() * a, caution).stream(),
                        slopes.stage(slopeDamping + kernels.epsilon() * g, caution).stream())
                .toList();
        if (layer.hasBias()) {
            inputs.subtractFromStaged(1 / (1 + inputDamping), meanInput);
            centre.set(1 / (1 + inputDamping), meanInput);
        }
        return staged;
    }

    /** Sets the layer's part of {@code out} to A^-1 (its part of {@code in}) G^-1. */
    void solve(Vector in, Vector out, Vector scratch) {
        Matrix half = scratch.window(0, layer.inputs(), layer.outputs());
        slopes.solveRight(layer.weights(in), half);
        if (layer.hasBias()) {
            slopes.solveRight(layer.bias(in), layer.bias(out));
            biasScratch.set(-1, layer.bias(out));
            kernels.multiply(Form.AT_B, centre, biasScratch, 1, half);
        }
        inputs.solveLeft(half, layer.weights(out));
        if (layer.hasBias()) {
            kernels.multiply(Form.A_B, centre, layer.weights(out), 0, biasScratch);
            kernels.combine(-1, biasScratch, 1 / (1 + inputDamping), layer.bias(out));
        }
    }

    @Override
    public void close() {
        inputs.close();
        slopes.close();
        List.of(meanInput, centre, biasScratch).forEach(Matrix::close);
    }
}
