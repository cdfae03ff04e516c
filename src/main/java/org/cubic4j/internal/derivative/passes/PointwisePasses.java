package org.cubic4j.internal.derivative.passes;

import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Term;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Pointwise;

/** a = f(z). It keeps f' and f'' times the adjoint, so that a product evaluates no transcendental function. */
final class PointwisePasses implements Passes {
    private final Runnable forward;
    private final Runnable backward;
    private final Runnable prepare;
    private final Runnable forwardTangent;
    private final Runnable backwardTangent;

    PointwisePasses(Pointwise f, Signal in, Signal out, Buffers buffers) {
        int length = in.length();
        Matrix slope = buffers.backward.matrix(in.varies() ? length : 0, 1);
        Matrix bend = buffers.product.matrix(slope.length(), 1);
        forward = buffers.pass(length, at -> at.write(out.value(), f.value(at.read(in.value()))));
        backward = buffers.pass(length, at -> {
            Term derivative = f.slope(at.read(in.value()), at.read(out.value()));
            at.write(slope, derivative);
            in.passAdjoint(at, derivative.times(at.read(out.adjoint())));
        });
        prepare = buffers.pass(length, at -> {
            Term second = f.bend(at.read(in.value()), at.read(out.value()), at.read(slope));
            at.write(bend, second.times(at.read(out.adjoint())));
        });
        forwardTangent = buffers.pass(
                length, at -> at.write(out.valueTangent(), at.read(slope).times(at.read(in.valueTangent()))));
        backwardTangent = buffers.pass(length, at -> {
            Term passedOn = at.read(slope).times(at.read(out.adjointTangent()));
            in.passAdjointTangent(at, passedOn.plus(at.read(bend).times(at.read(in.valueTangent()))));
        });
    }

    @Override
    public void forward(Vector x) {
        forward.run();
    }

    @Override
    public void backward(Vector x) {
        backward.run();
    }

    @Override
    public void prepareProducts() {
        prepare.run();
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        forwardTangent.run();
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        backwardTangent.run();
    }
}
