package org.cubic4j.internal.derivative.passes;

import java.util.function.BiFunction;
import java.util.function.Function;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.activations.Linear;
import org.cubic4j.internal.plan.activations.Pointwise;
import org.cubic4j.internal.plan.activations.Ramp;

/**
 * a = f(z). Unless it is lean it keeps f' and f'' times the adjoint, so that a product evaluates no transcendental
 * function.
 */
final class PointwisePasses implements Passes {
    private final Runnable forward;
    private final Runnable backward;
    private final Runnable prepare;
    private final Runnable forwardTangent;
    private final Runnable backwardTangent;

    PointwisePasses(Pointwise f, Signal in, Signal out, Buffers buffers) {
        int length = in.length();
        boolean keeps = in.varies() && !buffers.isLean();
        boolean bends = bends(f);
        Matrix keptSlope = buffers.backward.matrix(keeps ? length : 0, 1);
        Matrix keptBend = buffers.product.matrix(keeps && bends ? length : 0, 1);
        boolean byResult = tellsSlopeByResult(f);
        Function<Formula.Operands, Term> freshSlope = at -> {
            Term a = at.read(out.value());
            return f.slope(byResult ? a : at.read(in.value()), a);
        };
        Function<Formula.Operands, Term> slope = keeps ? at -> at.read(keptSlope) : freshSlope;
        BiFunction<Formula.Operands, Term, Term> freshBend = (at, derivative) ->
                f.bend(at.read(in.value()), at.read(out.value()), derivative).times(at.read(out.adjoint()));
        forward = buffers.pass(length, at -> at.write(out.value(), f.value(at.read(in.value()))));
        backward = buffers.pass(length, at -> {
            Term derivative = freshSlope.apply(at);
            if (keeps) {
                at.write(keptSlope, derivative);
            }
            in.passAdjoint(at, f.passBack(() -> at.read(in.value()), derivative, at.read(out.adjoint())));
        });
        prepare = keeps && bends
                ? buffers.pass(length, at -> at.write(keptBend, freshBend.apply(at, slope.apply(at))))
                : () -> {};
        forwardTangent = buffers.pass(
                length, at -> at.write(out.valueTangent(), slope.apply(at).times(at.read(in.valueTangent()))));
        backwardTangent = buffers.pass(length, at -> {
            Term derivative = slope.apply(at);
            Term share = derivative.times(at.read(out.adjointTangent()));
            if (bends) {
                Term bend = keeps ? at.read(keptBend) : freshBend.apply(at, derivative);
                share = share.plus(bend.times(at.read(in.valueTangent())));
            }
            in.passAdjointTangent(at, share);
        });
    }

    /** Tells whether f'' may differ from 0. */
    static boolean bends(Pointwise f) {
        return !(f instanceof Ramp || f instanceof Linear);
    }

    /** Tells whether f has the same slope at a as at z, so that z need not be kept. */
    static boolean tellsSlopeByResult(Pointwise f) {
        return f.equals(Ramp.RELU);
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
