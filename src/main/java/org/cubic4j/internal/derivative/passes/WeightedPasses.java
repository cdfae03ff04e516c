package org.cubic4j.internal.derivative.passes;

import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Weights;

/** The passes of a map that is linear in its input and in its weights, written on that map and its two transposes. */
abstract class WeightedPasses implements Passes {
    final Signal in;
    final Signal out;
    final WeightLayer layer;
    final boolean trained;
    private final Vector allParameters;

    WeightedPasses(Signal in, Signal out, Weights weights, Vector allParameters) {
        this.in = in;
        this.out = out;
        this.allParameters = allParameters;
        layer = weights.layer();
        trained = weights.trained();
    }

    abstract void multiply(Matrix input, Matrix weights, boolean adds, Matrix result);

    abstract void backToInput(Matrix adjoint, Matrix weights, boolean adds, Matrix input);

    abstract void backToWeights(Matrix input, Matrix adjoint, boolean adds, Matrix weights);

    /** The map from the parameters, which a layer with a bias overrides. */
    void apply(Vector parameters, Matrix result) {
        multiply(in.value(), layer.weights(parameters), false, result);
    }

    /** Its transpose. */
    void applyTransposed(Matrix adjoint, Vector parameters) {
        backToWeights(in.value(), adjoint, false, layer.weights(parameters));
    }

    private Vector parameters(Vector x) {
        return trained ? x : allParameters;
    }

    @Override
    public final void forward(Vector x) {
        apply(parameters(x), out.value());
    }

    @Override
    public final void backward(Vector x) {
        if (in.varies()) {
            backToInput(out.adjoint(), layer.weights(parameters(x)), in.adds(), in.adjoint());
        }
    }

    @Override
    public final void gradient(Vector gradient) {
        if (trained) {
            applyTransposed(out.adjoint(), gradient);
        }
    }

    @Override
    public final void forwardTangent(Vector x, Vector v) {
        if (trained) {
            apply(v, out.valueTangent());
        }
        if (in.varies()) {
            multiply(in.valueTangent(), layer.weights(parameters(x)), trained, out.valueTangent());
        }
    }

    @Override
    public final void backwardTangent(Vector x, Vector v, Vector product) {
        if (trained) {
            applyTransposed(out.adjointTangent(), product);
        }
        if (in.varies()) {
            backToInput(out.adjointTangent(), layer.weights(parameters(x)), in.adds(), in.adjointTangent());
        }
        if (trained && in.varies()) {
            backToWeights(in.valueTangent(), out.adjoint(), true, layer.weights(product));
            backToInput(out.adjoint(), layer.weights(v), true, in.adjointTangent());
        }
    }
}
