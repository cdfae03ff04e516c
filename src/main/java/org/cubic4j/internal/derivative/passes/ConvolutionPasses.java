package org.cubic4j.internal.derivative.passes;

import java.util.List;
import org.cubic4j.internal.compute.Convolver;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Op;

/** The passes of {@link AffinePasses} on an image's patches, which are never stored. */
final class ConvolutionPasses extends WeightedPasses {
    private final Device device;
    private final Convolver convolver;
    private final Patches patches;

    ConvolutionPasses(Op.Convolution op, Buffers buffers, Vector allParameters) {
        super(buffers.input(op.in()), buffers.of(op.out()), op.weights(), allParameters);
        device = buffers.device;
        convolver = device.convolver();
        patches = op.patches();
    }

    @Override
    public List<LayerUse> uses() {
        return trained
                ? List.of(new LayerUse(layer, new LayerUse.Unfolded(patches, in.value()), out.adjoint()))
                : List.of();
    }

    @Override
    void multiply(Matrix input, Matrix weights, boolean adds, Matrix result) {
        convolver.convolve(patches, input, weights, adds, result);
    }

    @Override
    void backToInput(Matrix adjoint, Matrix weights, boolean adds, Matrix input) {
        convolver.backToImage(patches, adjoint, weights, adds, input);
    }

    @Override
    void backToWeights(Matrix input, Matrix adjoint, boolean adds, Matrix weights) {
        convolver.backToWeights(patches, input, adjoint, adds, weights);
    }

    @Override
    void apply(Vector parameters, Matrix result) {
        if (layer.hasBias()) {
            Matrix bias = layer.bias(parameters);
            device.mapColumns(result.rows(), result.columns(), at -> at.write(result, at.readPerColumn(bias)));
        }
        convolver.convolve(patches, in.value(), layer.weights(parameters), layer.hasBias(), result);
    }

    @Override
    void applyTransposed(Matrix adjoint, Vector parameters) {
        convolver.backToWeights(patches, in.value(), adjoint, false, layer.weights(parameters));
        if (layer.hasBias()) {
            Matrix bias = layer.bias(parameters);
            device.mapColumns(adjoint.rows(), adjoint.columns(), at -> at.writeSums(bias, at.read(adjoint)));
        }
    }
}
