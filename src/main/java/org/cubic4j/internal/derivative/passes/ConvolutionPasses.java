package org.cubic4j.internal.derivative.passes;

import java.util.List;
import org.cubic4j.internal.compute.Convolver;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.network.plan.Op;
import org.cubic4j.internal.objective.WeightLayer;

/** The passes of {@link AffinePasses} on an image's patches, which are never stored. */
final class ConvolutionPasses implements Passes {
    private final Signal in;
    private final Signal out;
    private final Device device;
    private final Convolver convolver;
    private final Patches patches;
    private final WeightLayer layer;
    private final boolean trained;
    private final Vector allParameters;

    ConvolutionPasses(Op.Convolution op, Buffers buffers, Vector allParameters) {
        this.allParameters = allParameters;
        device = buffers.device;
        convolver = device.convolver();
        patches = op.patches();
        layer = op.weights().layer();
        trained = op.weights().trained();
        in = buffers.input(op.in());
        out = buffers.of(op.out());
    }

    private Vector parameters(Vector x) {
        return trained ? x : allParameters;
    }

    @Override
    public List<LayerUse> uses() {
        return trained
                ? List.of(new LayerUse(layer, new LayerUse.Unfolded(patches, in.value()), out.adjoint()))
                : List.of();
    }

    @Override
    public void forward(Vector x) {
        apply(parameters(x), out.value());
    }

    @Override
    public void backward(Vector x) {
        if (in.varies()) {
            convolver.backToImage(patches, out.adjoint(), layer.weights(parameters(x)), in.adds(), in.adjoint());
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
            convolver.convolve(patches, in.valueTangent(), layer.weights(parameters(x)), trained, out.valueTangent());
        }
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        if (trained) {
            applyTransposed(out.adjointTangent(), product);
        }
        if (in.varies()) {
            convolver.backToImage(
                    patches, out.adjointTangent(), layer.weights(parameters(x)), in.adds(), in.adjointTangent());
        }
        if (trained && in.varies()) {
            convolver.backToWeights(patches, in.valueTangent(), out.adjoint(), true, layer.weights(product));
            convolver.backToImage(patches, out.adjoint(), layer.weights(v), true, in.adjointTangent());
        }
    }

    private void apply(Vector parameters, Matrix result) {
        if (layer.hasBias()) {
            Matrix bias = layer.bias(parameters);
            device.mapColumns(result.rows(), result.columns(), at -> at.write(result, at.readPerColumn(bias)));
        }
        convolver.convolve(patches, in.value(), layer.weights(parameters), layer.hasBias(), result);
    }

    private void applyTransposed(Matrix adjoint, Vector parameters) {
        convolver.backToWeights(patches, in.value(), adjoint, false, layer.weights(parameters));
        if (layer.hasBias()) {
            Matrix bias = layer.bias(parameters);
            device.mapColumns(adjoint.rows(), adjoint.columns(), at -> at.writeSums(bias, at.read(adjoint)));
        }
    }
}
