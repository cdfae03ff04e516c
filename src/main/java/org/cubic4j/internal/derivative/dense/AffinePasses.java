package org.cubic4j.internal.derivative.dense;

import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Kernels.Form;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.objective.LayerStatistics;
import org.cubic4j.internal.objective.WeightLayer;

/** z = a W + b. A product costs six matrix multiplications, or two in the first layer, whose input has no tangent. */
final class AffinePasses implements Passes {
    private final Kernels kernels;
    private final WeightLayer layer;
    private final boolean first;
    private final Signal in;
    private final Signal out;
    private final Matrix ones;

    AffinePasses(WeightLayer layer, boolean first, Signal in, Buffers buffers) {
        this.kernels = buffers.kernels;
        this.layer = layer;
        this.first = first;
        this.in = in;
        out = buffers.signal(layer.outputs());
        ones = buffers.matrix(1);
        ones.array().assign(1);
    }

    @Override
    public Signal output() {
        return out;
    }

    @Override
    public void forward(Vector x) {
        apply(x, out.value());
    }

    @Override
    public void backward(Vector x) {
        if (!first) {
            kernels.multiply(Form.A_BT, out.adjoint(), layer.weights(x), 0, in.adjoint());
        }
    }

    @Override
    public void gradient(Vector gradient) {
        applyTransposed(out.adjoint(), gradient);
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        apply(v, out.valueTangent());
        if (!first) {
            kernels.multiply(Form.A_B, in.valueTangent(), layer.weights(x), 1, out.valueTangent());
        }
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        applyTransposed(out.adjointTangent(), product);
        if (!first) {
            kernels.multiply(Form.AT_B, in.valueTangent(), out.adjoint(), 1, layer.weights(product));
            kernels.multiply(Form.A_BT, out.adjointTangent(), layer.weights(x), 0, in.adjointTangent());
            kernels.multiply(Form.A_BT, out.adjoint(), layer.weights(v), 1, in.adjointTangent());
        }
    }

    LayerStatistics statistics() {
        return new LayerStatistics(layer, in.value(), ones, out.adjoint(), 0);
    }

    // The layer is linear in its parameters: this is that map, and the next its transpose.
    private void apply(Vector parameters, Matrix result) {
        kernels.multiply(Form.A_B, in.value(), layer.weights(parameters), 0, result);
        if (layer.hasBias()) {
            kernels.multiply(Form.A_B, ones, layer.bias(parameters), 1, result);
        }
    }

    private void applyTransposed(Matrix adjoint, Vector parameters) {
        kernels.multiply(Form.AT_B, in.value(), adjoint, 0, layer.weights(parameters));
        if (layer.hasBias()) {
            kernels.multiply(Form.AT_B, ones, adjoint, 0, layer.bias(parameters));
        }
    }
}
