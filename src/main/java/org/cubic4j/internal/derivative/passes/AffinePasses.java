package org.cubic4j.internal.derivative.passes;

import java.util.List;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Device.Form;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Op;

/** z = a W + b. A product costs six matrix multiplications, or two where the input has no tangent. */
final class AffinePasses extends WeightedPasses {
    private final Device device;
    private final Matrix ones;
    private final double keepGradient;
    private final Form ahead;
    private final Form back;

    AffinePasses(Op.Affine op, Buffers buffers, Vector allParameters) {
        super(buffers.input(op.in()), buffers.of(op.out()), op.weights(), allParameters);
        device = buffers.device;
        ones = buffers.ones(in.value().rows());
        keepGradient = trained ? buffers.claim(layer) : 0;
        ahead = layer.isTransposed() ? Form.A_BT : Form.A_B;
        back = layer.isTransposed() ? Form.A_B : Form.A_BT;
    }

    @Override
    public List<LayerUse> uses() {
        return trained ? List.of(new LayerUse(layer, new LayerUse.Stored(in.value()), out.adjoint())) : List.of();
    }

    @Override
    void multiply(Matrix input, Matrix weights, boolean adds, Matrix result) {
        device.multiply(ahead, input, weights, adds ? 1 : 0, result);
    }

    @Override
    void backToInput(Matrix adjoint, Matrix weights, boolean adds, Matrix input) {
        device.multiply(back, adjoint, weights, adds ? 1 : 0, input);
    }

    @Override
    void backToWeights(Matrix input, Matrix adjoint, boolean adds, Matrix weights) {
        boolean flipped = layer.isTransposed();
        device.multiply(Form.AT_B, flipped ? adjoint : input, flipped ? input : adjoint, adds ? 1 : 0, weights);
    }

    @Override
    void apply(Vector parameters, Matrix result) {
        device.multiply(ahead, in.value(), layer.weights(parameters), 0, result);
        if (layer.hasBias()) {
            device.multiply(Form.A_B, ones, layer.bias(parameters), 1, result);
        }
    }

    @Override
    void applyTransposed(Matrix adjoint, Vector parameters) {
        backToWeights(in.value(), adjoint, keepGradient != 0, layer.weights(parameters));
        if (layer.hasBias()) {
            device.multiply(Form.AT_B, ones, adjoint, keepGradient, layer.bias(parameters));
        }
    }
}
