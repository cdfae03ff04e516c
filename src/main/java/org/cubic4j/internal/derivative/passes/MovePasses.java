package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.function.Function;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Op;

/** A weighted sum of routed signals. It is linear, so tangents take the same way as values and adjoints. */
final class MovePasses implements Passes {
    private final Device device;
    private final List<Op.Part> parts;
    private final List<Signal> inputs;
    private final Signal out;

    MovePasses(Op.Move op, Buffers buffers) {
        device = buffers.device;
        parts = op.parts();
        inputs = op.inputs().stream().map(buffers::input).toList();
        out = buffers.of(op.out());
    }

    @Override
    public void forward(Vector x) {
        for (int i = 0; i < parts.size(); i++) {
            device.route(
                    parts.get(i).route(), parts.get(i).weight(), inputs.get(i).value(), i > 0, out.value());
        }
    }

    @Override
    public void backward(Vector x) {
        passBack(Signal::adjoint);
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        boolean adds = false;
        for (int i = 0; i < parts.size(); i++) {
            if (inputs.get(i).varies()) {
                device.route(
                        parts.get(i).route(),
                        parts.get(i).weight(),
                        inputs.get(i).valueTangent(),
                        adds,
                        out.valueTangent());
                adds = true;
            }
        }
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        passBack(Signal::adjointTangent);
    }

    private void passBack(Function<Signal, Matrix> kind) {
        for (int i = 0; i < parts.size(); i++) {
            Signal in = inputs.get(i);
            if (in.varies()) {
                device.route(
                        parts.get(i).route().reversed(),
                        parts.get(i).weight(),
                        kind.apply(out),
                        in.adds(),
                        kind.apply(in));
            }
        }
    }
}
