package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.plan.Op;

/** The passes of a {@link BlackBox}, on the host and in double, where central differences keep ten digits. */
final class OpaquePasses implements Passes {
    private static final double RELATIVE_STEP = Math.cbrt(Math.ulp(1d));
    // What arguments of zeros count as, entry by entry.
    private static final double LEAST_SIZE = 1e-3;

    private final Op.Opaque op;
    private final List<Signal> inputs;
    private final Signal out;
    private final Vector allParameters;
    private final Supplier<Batch> batch;
    private final Matrix scratch;
    private List<double[]> point = List.of();
    private List<double[]> direction = List.of();
    private List<double[]> adjoints = List.of();

    OpaquePasses(Op.Opaque op, Buffers buffers, Vector allParameters, Supplier<Batch> batch) {
        this.op = op;
        this.allParameters = allParameters;
        this.batch = batch;
        out = buffers.of(op.out());
        inputs = op.inputs().stream()
                .map(in -> out.varies() ? buffers.input(in) : buffers.of(in))
                .toList();
        scratch = buffers.backward.matrix(
                inputs.stream()
                        .filter(Signal::adds)
                        .mapToInt(Signal::length)
                        .max()
                        .orElse(0),
                1);
    }

    @Override
    public void forward(Vector x) {
        point = Stream.concat(
                        inputs.stream().map(Signal::value),
                        op.parameters().stream()
                                .map(weights -> weights.layer().of(weights.trained() ? x : allParameters)))
                .map(Vector::toArray)
                .toList();
        out.value().setEntries(value(point));
    }

    @Override
    public void backward(Vector x) {
        adjoints = adjoints(point, out.adjoint().toArray());
        passBack(adjoints, Signal::adjoint);
    }

    @Override
    public void gradient(Vector gradient) {
        writeShares(adjoints, gradient);
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        direction = Stream.concat(
                        inputs.stream()
                                .map(in -> in.varies() ? in.valueTangent().toArray() : new double[in.length()]),
                        op.parameters().stream()
                                .map(weights -> weights.trained()
                                        ? weights.layer().of(v).toArray()
                                        : new double[weights.layer().length()]))
                .toList();
        double step = step();
        out.valueTangent().setEntries(slope(value(moved(step)), value(moved(-step)), step));
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        double step = step();
        double[] adjoint = out.adjoint().toArray();
        double[] tangent = out.adjointTangent().toArray();
        List<double[]> ahead = adjoints(moved(step), sum(1, adjoint, step, tangent));
        List<double[]> behind = adjoints(moved(-step), sum(1, adjoint, -step, tangent));
        List<double[]> slopes = IntStream.range(0, ahead.size())
                .mapToObj(i -> slope(ahead.get(i), behind.get(i), step))
                .toList();
        passBack(slopes, Signal::adjointTangent);
        writeShares(slopes, product);
    }

    private double step() {
        double size = 0;
        double pace = 0;
        for (int i = 0; i < point.size(); i++) {
            double moves = squares(direction.get(i));
            pace += moves;
            size += moves == 0 ? 0 : squares(point.get(i)) + LEAST_SIZE * LEAST_SIZE * point.get(i).length;
        }
        return pace == 0 ? 1 : RELATIVE_STEP * Math.sqrt(size / pace);
    }

    private static double squares(double[] entries) {
        double sum = 0;
        for (double entry : entries) {
            sum += entry * entry;
        }
        return sum;
    }

    private List<double[]> moved(double step) {
        return IntStream.range(0, point.size())
                .mapToObj(i -> sum(1, point.get(i), step, direction.get(i)))
                .toList();
    }

    private static double[] slope(double[] ahead, double[] behind, double step) {
        return sum(0.5 / step, ahead, -0.5 / step, behind);
    }

    private static double[] sum(double a, double[] x, double b, double[] y) {
        double[] sum = new double[x.length];
        for (int i = 0; i < sum.length; i++) {
            sum[i] = a * x[i] + b * y[i];
        }
        return sum;
    }

    private double[] value(List<double[]> at) {
        return op.value(at, batch.get());
    }

    private List<double[]> adjoints(List<double[]> at, double[] adjoint) {
        return op.adjoints(at, adjoint, i -> i >= inputs.size() || inputs.get(i).varies(), batch.get());
    }

    private void passBack(List<double[]> shares, Function<Signal, Matrix> kind) {
        for (int i = 0; i < inputs.size(); i++) {
            Signal in = inputs.get(i);
            if (in.varies() && in.adds()) {
                Vector share = scratch.window(0, in.length(), 1);
                share.setEntries(shares.get(i));
                kind.apply(in).add(1, share);
            } else if (in.varies()) {
                kind.apply(in).setEntries(shares.get(i));
            }
        }
    }

    private void writeShares(List<double[]> shares, Vector target) {
        for (int i = 0; i < op.parameters().size(); i++) {
            if (op.parameters().get(i).trained()) {
                op.parameters().get(i).layer().of(target).setEntries(shares.get(inputs.size() + i));
            }
        }
    }
}
