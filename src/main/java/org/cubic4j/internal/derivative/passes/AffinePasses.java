package org.cubic4j.internal.derivative.passes;

import java.util.List;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Device.Form;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.network.plan.Op;
import org.cubic4j.internal.objective.WeightLayer;

/** z = a W + b. A product costs six matrix multiplications, or two where the input has no tangent. */
final class AffinePasses implements Passes {
    private final Signal in;
    private final Signal out;
    private final Device device;
    private final WeightLayer layer;
    private final boolean trained;
    private final Vector allParameters;
    private final Matrix ones;
    private final double keepGradient;
    private final Form ahead;
    private final Form back;

    AffinePasses(Op.Affine op, Buffers buffers, Vector allParameters) {
        this.allParameters = allParameters;
        device = buffers.device;
        layer = op.weights().layer();
        trained = op.weights().trained();
        in = buffers.input(op.in());
        out = buffers.of(op.out());
        ones = buffers.ones(in.value().rows());
        keepGradient = trained ? buffers.claim(layer) : 0;
        ahead = layer.isTransposed() ? Form.A_BT : Form.A_B;
        back = layer.isTransposed() ? Form.A_B : Form.A_BT;
    }

    private Vector parameters(Vector x) {
        return trained ? x : allParameters;
    }

    @Override
    public List<LayerUse> uses() {
        return trained ? List.of(new LayerUse(layer, new LayerUse.Stored(in.value()), out.adjoint())) : List.of();
    }

    @Override
    public void forward(Vector x) {
        apply(parameters(x), out.value());
    }

    @Override
    public void backward(Vector x) {
        if (in.varies()) {
            device.multiply(back, out.adjoint(), layer.weights(parameters(x)), in.keep(), in.adjoint());
        }
    }

    @Override
    public void gradient(Vector gradient) {
        if (trained) {
            applyTransposed(out.adjoint(), gradient);
        }
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        if (trained) {
            apply(v, out.valueTangent());
        }
        if (in.varies()) {
            device.multiply(
                    ahead, in.valueTangent(), layer.weights(parameters(x)), trained ? 1 : 0, out.valueTangent());
        }
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        if (trained) {
            applyTransposed(out.adjointTangent(), product);
        }
        if (in.varies()) {
            device.multiply(back, out.adjointTangent(), layer.weights(parameters(x)), in.keep(), in.adjointTangent());
        }
        if (trained && in.varies()) {
            addOuterProducts(in.valueTangent(), out.adjoint(), 1, product);
            device.multiply(back, out.adjoint(), layer.weights(v), 1, in.adjointTangent());
        }
    }

    // The layer is linear in its parameters: this is that map, and the next its transpose.
    private void apply(Vector parameters, Matrix result) {
        device.multiply(ahead, in.value(), layer.weights(parameters), 0, result);
        if (layer.hasBias()) {
            device.multiply(Form.A_B, ones, layer.bias(parameters), 1, result);
        }
    }

    private void applyTransposed(Matrix adjoint, Vector parameters) {
        addOuterProducts(in.value(), adjoint, keepGradient, parameters);
        if (layer.hasBias()) {
            device.multiply(Form.AT_B, ones, adjoint, keepGradient, layer.bias(parameters));
        }
    }

    private void addOuterProducts(Matrix inputs, Matrix adjoint, double keep, Vector parameters) {
        boolean flipped = layer.isTransposed();
        device.multiply(
                Form.AT_B, flipped ? adjoint : inputs, flipped ? inputs : adjoint, keep, layer.weights(parameters));
    }
}
