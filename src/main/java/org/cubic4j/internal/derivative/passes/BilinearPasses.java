package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Device.Form;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Op;

/** A product of two signals, element by element or as matrices. Its tangents follow from the product rule. */
final class BilinearPasses implements Passes {

    private final Runnable forward;
    private final Runnable[] backward;
    private final Runnable[] forwardTangent;
    private final Runnable[] backwardTangent;

    /** Binds c = a b, or c += a b. A_BT stands for the adjoint times the right factor, AT_B for the left times it. */
    private interface Multiplication {
        Runnable bind(Form form, Matrix a, Matrix b, boolean adds, Matrix c);
    }

    private BilinearPasses(Signal left, Signal right, Signal out, Multiplication times) {
        boolean both = left.varies() && right.varies();
        forward = times.bind(Form.A_B, left.value(), right.value(), false, out.value());
        backward = new Runnable[] {
            left.varies() ? times.bind(Form.A_BT, out.adjoint(), right.value(), left.adds(), left.adjoint()) : () -> {},
            right.varies()
                    ? times.bind(Form.AT_B, left.value(), out.adjoint(), right.adds(), right.adjoint())
                    : () -> {}
        };
        forwardTangent = new Runnable[] {
            left.varies()
                    ? times.bind(Form.A_B, left.valueTangent(), right.value(), false, out.valueTangent())
                    : () -> {},
            right.varies()
                    ? times.bind(Form.A_B, left.value(), right.valueTangent(), both, out.valueTangent())
                    : () -> {}
        };
        backwardTangent = new Runnable[] {
            left.varies()
                    ? times.bind(Form.A_BT, out.adjointTangent(), right.value(), left.adds(), left.adjointTangent())
                    : () -> {},
            right.varies()
                    ? times.bind(Form.AT_B, left.value(), out.adjointTangent(), right.adds(), right.adjointTangent())
                    : () -> {},
            both ? times.bind(Form.A_BT, out.adjoint(), right.valueTangent(), true, left.adjointTangent()) : () -> {},
            both ? times.bind(Form.AT_B, left.valueTangent(), out.adjoint(), true, right.adjointTangent()) : () -> {}
        };
    }

    static Passes of(Op.Product op, Buffers buffers) {
        return new BilinearPasses(
                buffers.input(op.left()),
                buffers.input(op.right()),
                buffers.of(op.out()),
                (form, a, b, adds, c) -> buffers.pass(c.length(), at -> {
                    Term product = at.read(a).times(at.read(b));
                    at.write(c, adds ? product.plus(at.read(c)) : product);
                }));
    }

    static Passes of(Op.MatrixProduct op, Buffers buffers) {
        int count = op.count();
        return new BilinearPasses(
                shaped(buffers.input(op.left()), op.rows()),
                shaped(buffers.input(op.right()), op.depth()),
                shaped(buffers.of(op.out()), op.rows()),
                (form, a, b, adds, c) -> {
                    List<Matrix> as = cut(a, count);
                    List<Matrix> bs = cut(b, count);
                    List<Matrix> cs = cut(c, count);
                    return () -> {
                        for (int i = 0; i < count; i++) {
                            buffers.device.multiply(form, as.get(i), bs.get(i), adds ? 1 : 0, cs.get(i));
                        }
                    };
                });
    }

    private static Signal shaped(Signal signal, int rows) {
        return signal.part(0, rows, signal.length() / rows, signal.adds());
    }

    private static List<Matrix> cut(Matrix all, int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> all.view(i * (all.length() / count), all.rows(), all.columns() / count))
                .toList();
    }

    @Override
    public void forward(Vector x) {
        forward.run();
    }

    @Override
    public void backward(Vector x) {
        run(backward);
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        run(forwardTangent);
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        run(backwardTangent);
    }

    private static void run(Runnable[] steps) {
        for (Runnable step : steps) {
            step.run();
        }
    }
}
