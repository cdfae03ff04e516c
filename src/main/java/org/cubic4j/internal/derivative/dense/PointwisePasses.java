package org.cubic4j.internal.derivative.dense;

import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Term;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Pointwise;

/** a = f(z). It keeps f' and f'' times the adjoint, so that a product evaluates no transcendental function. */
final class PointwisePasses implements Passes {
    private final Signal out;
    private final Runnable forward;
    private final Runnable backward;
    private final Runnable prepare;
    private final Runnable forwardTangent;
    private final Runnable backwardTangent;

    PointwisePasses(Pointwise f, Signal in, Buffers buffers) {
        Signal out = buffers.signal(in.columns());
        Matrix slope = buffers.matrix(in.columns());
        Matrix bend = buffers.matrix(in.columns());
        this.out = out;
        forward = buffers.pass(slope, at -> at.write(out.value(), f.value(at.read(in.value()))));
        backward = buffers.pass(slope, at -> {
            Term derivative = f.slope(at.read(in.value()), at.read(out.value()));
            at.write(slope, derivative);
            at.write(in.adjoint(), derivative.times(at.read(out.adjoint())));
        });
        prepare = buffers.pass(slope, at -> {
            Term second = f.bend(at.read(in.value()), at.read(out.value()), at.read(slope));
            at.write(bend, second.times(at.read(out.adjoint())));
        });
        forwardTangent = buffers.pass(
                slope, at -> at.write(out.valueTangent(), at.read(slope).times(at.read(in.valueTangent()))));
        backwardTangent = buffers.pass(slope, at -> {
            Term passedOn = at.read(slope).times(at.read(out.adjointTangent()));
            at.write(in.adjointTangent(), passedOn.plus(at.read(bend).times(at.read(in.valueTangent()))));
        });
    }

    @Override
    public Signal output() {
        return out;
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
