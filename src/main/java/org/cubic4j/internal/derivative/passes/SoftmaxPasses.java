package org.cubic4j.internal.derivative.passes;

import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;

/** p = softmax(z), whose Jacobian takes t to p t - p sum(p t) in each row. */
final class SoftmaxPasses implements Passes {
    private final Device device;
    private final Signal in;
    private final Signal out;
    private final Matrix summand;
    private final Matrix sums;
    private final Matrix centredAdjoint;
    private final Formula divide;
    private final Formula weighAdjoint;
    private final Formula finishAdjoint;
    private final Formula weighTangent;
    private final Formula finishTangent;
    private final Formula weighAdjointTangent;
    private final Formula finishAdjointTangent;

    SoftmaxPasses(Signal in, Signal out, Buffers buffers) {
        this.device = buffers.device;
        this.in = in;
        this.out = out;
        Matrix p = out.value();
        summand = buffers.forward.matrix(p.rows(), p.columns());
        sums = buffers.forward.matrix(p.rows(), p.columns());
        centredAdjoint = buffers.backward.matrix(p.rows(), p.columns());
        divide = at -> at.write(p, at.read(summand).over(at.read(sums)));
        weighAdjoint = at -> at.write(summand, at.read(p).times(at.read(out.adjoint())));
        finishAdjoint = at -> {
            Term centred = at.read(out.adjoint()).minus(at.read(sums));
            at.write(centredAdjoint, centred);
            in.passAdjoint(at, at.read(p).times(centred));
        };
        weighTangent = at -> at.write(summand, at.read(p).times(at.read(in.valueTangent())));
        finishTangent = at -> at.write(out.valueTangent(), centredSummand(at));
        weighAdjointTangent = at -> {
            Term moved = at.read(out.valueTangent()).times(at.read(centredAdjoint));
            at.write(summand, moved.plus(at.read(p).times(at.read(out.adjointTangent()))));
        };
        finishAdjointTangent = at -> in.passAdjointTangent(at, centredSummand(at));
    }

    private Term centredSummand(Formula.Operands at) {
        return at.read(summand).minus(at.read(out.value()).times(at.read(sums)));
    }

    @Override
    public void forward(Vector x) {
        normalise(sums);
    }

    /**
     * The forward pass, which takes each row's maximum off so that exp cannot overflow. It spreads those over the given
     * matrix, and returns a column of the rows' sums of exp, which holds until the next pass.
     */
    Matrix normalise(Matrix maxima) {
        device.spreadRowMaxima(in.value(), maxima);
        aroundRowSums(
                at -> at.write(
                        summand, at.read(in.value()).minus(at.read(maxima)).exp()),
                divide);
        return sums.columns(0, 1);
    }

    @Override
    public void backward(Vector x) {
        aroundRowSums(weighAdjoint, finishAdjoint);
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        aroundRowSums(weighTangent, finishTangent);
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        aroundRowSums(weighAdjointTangent, finishAdjointTangent);
    }

    private void aroundRowSums(Formula setSummand, Formula useSums) {
        device.map(sums.length(), setSummand);
        device.spreadRowSums(summand, sums);
        device.map(sums.length(), useSums);
    }
}
