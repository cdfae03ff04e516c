package org.cubic4j.internal.derivative.passes;

import java.util.List;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.plan.Op;

/** The passes of a {@link BlackBox}, on the host and in double, where central differences keep ten digits. */
final class OpaquePasses implements Passes {
    private static final double RELATIVE_STEP = Math.cbrt(Math.ulp(1d));
    // What arguments of zeros count as, entry by entry.
    private static final double LEAST_SIZE = 1e-3;
    // A step across a kink gives a wildly wrong difference on that side. It is then cut, and tried again.
    private static final double AGREEMENT = 1e-3;
    private static final double ROUNDING = 1e-12;
    private static final double CUT = 30;
    private static final int TRIES = 3;

    private final Op.Opaque op;
    private final List<Signal> inputs;
    private final Signal out;
    private final Vector allParameters;
    private final Supplier<Batch> batch;
    private final Matrix scratch;
    private List<double[]> parameterAdjoints = List.of();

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

    private List<double[]> point(Vector x) {
        return Stream.concat(
                        inputs.stream().map(Signal::value),
                        op.parameters().stream()
                                .map(weights -> weights.layer().of(weights.trained() ? x : allParameters)))
                .map(Vector::toArray)
                .toList();
    }

    private List<double[]> direction(Vector v) {
        return Stream.concat(
                        inputs.stream()
                                .map(in -> in.varies() ? in.valueTangent().toArray() : new double[in.length()]),
                        op.parameters().stream()
                                .map(weights -> weights.trained()
                                        ? weights.layer().of(v).toArray()
                                        : new double[weights.layer().length()]))
                .toList();
    }

    @Override
    public void forward(Vector x) {
        out.value().setEntries(value(point(x)));
    }

    @Override
    public void backward(Vector x) {
        List<double[]> adjoints = adjoints(point(x), out.adjoint().toArray());
        passBack(adjoints, Signal::adjoint);
        parameterAdjoints = List.copyOf(adjoints.subList(inputs.size(), adjoints.size()));
    }

    @Override
    public void gradient(Vector gradient) {
        writeShares(parameterAdjoints, gradient);
    }

    @Override
    public void forwardTangent(Vector x, Vector v) {
        List<double[]> point = point(x);
        List<double[]> direction = direction(v);
        double step = step(point, direction);
        out.valueTangent()
                .setEntries(sum(
                        0.5 / step,
                        value(sums(1, point, step, direction)),
                        -0.5 / step,
                        value(sums(1, point, -step, direction))));
    }

    @Override
    public void backwardTangent(Vector x, Vector v, Vector product) {
        List<double[]> slopes = adjointTangents(point(x), direction(v));
        passBack(slopes, Signal::adjointTangent);
        writeShares(slopes.subList(inputs.size(), slopes.size()), product);
    }

    private List<double[]> adjointTangents(List<double[]> point, List<double[]> direction) {
        double[] adjoint = out.adjoint().toArray();
        double[] tangent = out.adjointTangent().toArray();
        List<double[]> here = adjoints(point, adjoint);
        DoubleFunction<List<double[]>> oneSided = step -> sums(
                1 / step, adjoints(sums(1, point, step, direction), sum(1, adjoint, step, tangent)), -1 / step, here);
        double step = step(point, direction);
        for (int tried = 1; ; tried++, step /= CUT) {
            List<double[]> ahead = oneSided.apply(step);
            List<double[]> behind = oneSided.apply(-step);
            List<double[]> central = sums(0.5, ahead, 0.5, behind);
            if (norm(sums(1, ahead, -1, behind)) <= AGREEMENT * norm(central) + ROUNDING * norm(here) / step) {
                return central;
            } else if (tried == TRIES) {
                return IntStream.range(0, here.size())
                        .mapToObj(i -> smaller(ahead.get(i), behind.get(i)))
                        .toList();
            }
        }
    }

    // The point lies on a kink. Each entry takes the side that has not crossed it.
    private static double[] smaller(double[] ahead, double[] behind) {
        return IntStream.range(0, ahead.length)
                .mapToDouble(i -> Math.abs(ahead[i]) < Math.abs(behind[i]) ? ahead[i] : behind[i])
                .toArray();
    }

    private static double step(List<double[]> point, List<double[]> direction) {
        double size = 0;
        double pace = 0;
        for (int i = 0; i < point.size(); i++) {
            double moves = squares(direction.get(i));
            pace += moves;
            size += moves == 0 ? 0 : squares(point.get(i)) + LEAST_SIZE * LEAST_SIZE * point.get(i).length;
        }
        return pace == 0 ? 1 : RELATIVE_STEP * Math.sqrt(size / pace);
    }

    private static double norm(List<double[]> parts) {
        return Math.sqrt(parts.stream().mapToDouble(OpaquePasses::squares).sum());
    }

    private static double squares(double[] entries) {
        double sum = 0;
        for (double entry : entries) {
            sum += entry * entry;
        }
        return sum;
    }

    private static List<double[]> sums(double a, List<double[]> x, double b, List<double[]> y) {
        return IntStream.range(0, x.size())
                .mapToObj(i -> sum(a, x.get(i), b, y.get(i)))
                .toList();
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
                op.parameters().get(i).layer().of(target).setEntries(shares.get(i));
            }
        }
    }
}
