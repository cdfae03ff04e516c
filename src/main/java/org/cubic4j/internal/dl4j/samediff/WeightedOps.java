package org.cubic4j.internal.dl4j.samediff;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.Window;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.linalg.api.ops.CustomOp;

/** The ops that read a VARIABLE, and those that slide a window. */
final class WeightedOps {
    private WeightedOps() {}

    /** A step on images with their channels first. */
    interface Windowed {
        Tensor apply(Tracer tracer, Tensor in, Window window);
    }

    /** Reads a bias together with the product before it, which lets the two share their preconditioner. */
    static Optional<BatchedResult> withBias(GraphOp add) {
        return add.soleSource(0)
                .filter(op -> op.name().equals("matmul")
                        && add.is(1, VariableType.VARIABLE)
                        && op.is(1, VariableType.VARIABLE))
                .filter(op -> isRow(add.variable(1), op.variable(1).getShape()[isFlipped(op) ? 0 : 1]))
                .filter(op -> add.name().equals("add") || !isAlongSecondAxis(add))
                .map(op -> dense(op, add.variable(1)));
    }

    private static boolean isAlongSecondAxis(GraphOp biasAdd) {
        return ((CustomOp) biasAdd.function()).bArgs()[0];
    }

    private static boolean isRow(SDVariable variable, long length) {
        return Arrays.equals(variable.getShape(), new long[] {length})
                || Arrays.equals(variable.getShape(), new long[] {1, length});
    }

    private static boolean isFlipped(GraphOp op) {
        return op.name().equals("matmul") && op.integer(1, 0) != 0;
    }

    static BatchedResult dense(GraphOp op, @Nullable SDVariable bias) {
        op.require(
                op.is(1, VariableType.VARIABLE) && op.variable(1).getShape().length == 2,
                "a factor that is no VARIABLE matrix");
        op.require(
                op.integer(0, 0) == 0 && op.integer(2, 0) == 0 && op.real(0, 1) == 1,
                "the examples transposed or scaled");
        BatchedResult input = op.in(0);
        long[] shape = op.variable(1).getShape();
        boolean flipped = isFlipped(op);
        int inputs = (int) shape[flipped ? 1 : 0];
        Mapping mapping = mapping(
                op,
                flipped ? WeightLayer.Kind.MATRIX : WeightLayer.Kind.TRANSPOSED,
                inputs,
                (int) shape[flipped ? 0 : 1],
                bias);
        return input.then((tracer, in) -> {
            op.require(in.rank() >= 2 && in.size(in.rank() - 1) == inputs, "an input of shape " + in);
            return Axes.withChannelsFirst(
                    tracer, in.rank() > 2, in, x -> mapping.finish(tracer, tracer.affine(x, mapping.matrix)));
        });
    }

    static BatchedResult convolution(GraphOp op, @Nullable SDVariable bias) {
        op.require(
                op.is(1, VariableType.VARIABLE) && op.integer(10, 0) == 0,
                "weights that are no VARIABLE in the default format");
        long[] shape = op.variable(1).getShape();
        op.in(0);
        Mapping mapping =
                mapping(op, WeightLayer.Kind.TRANSPOSED, (int) (shape[0] * shape[1] * shape[2]), (int) shape[3], bias);
        return sliding(op, op.integer(9, 0) == 1, (tracer, in, window) -> {
            op.require(in.size(1) == shape[2], "an input of shape " + in);
            return mapping.finish(
                    tracer,
                    tracer.convolve(in, window.patches(in, true, false), mapping.matrix, window.shape(in.size(0), (int)
                            shape[3])));
        });
    }

    /** {@code apart} is a bias that does not lie next to the matrix. */
    private record Mapping(Weights matrix, @Nullable Weights apart) {
        Tensor finish(Tracer tracer, Tensor product) {
            return apart == null ? product : tracer.plus(product, spread(tracer, apart));
        }
    }

    private static Mapping mapping(
            GraphOp op, WeightLayer.Kind kind, int inputs, int outputs, @Nullable SDVariable bias) {
        String name = op.inputs().get(1);
        if (bias == null) {
            return new Mapping(op.reading().claim(name).matrix(kind, name, inputs, outputs, null), null);
        }
        op.require(
                bias.getVariableType() == VariableType.VARIABLE && isRow(bias, outputs),
                "a bias that is no VARIABLE row");
        GraphWeights weights = op.reading().claim(name, bias.name());
        return op.reading().canJoin(name, bias.name())
                ? new Mapping(weights.matrix(kind, name, inputs, outputs, bias.name()), null)
                : new Mapping(weights.matrix(kind, name, inputs, outputs, null), weights.vector(bias.name(), outputs));
    }

    private static Tensor spread(Tracer tracer, Weights vector) {
        return tracer.affine(tracer.filled(1, tracer.examples(), 1), vector);
    }

    /** Convolutions and poolings list their kernel, stride, padding, dilation and mode in the same way. */
    static BatchedResult sliding(GraphOp op, boolean channelsLast, Windowed step) {
        op.require(op.integer(8, 0) <= 1, "causal padding");
        IntFunction<int[]> pair = first -> new int[] {op.integer(first, 0), op.integer(first + 1, 0)};
        Window.Settings settings = new Window.Settings(
                op.integer(8, 0) == 1 ? Window.Mode.SAME : Window.Mode.GIVEN,
                pair.apply(0),
                pair.apply(2),
                pair.apply(4),
                pair.apply(6));
        return op.in(0).then((tracer, in) -> {
            op.require(in.rank() == 4, "an input without four axes");
            return Axes.withChannelsFirst(
                    tracer,
                    channelsLast,
                    in,
                    x -> step.apply(tracer, x, new Window(settings, x, "The op '" + op.name() + "'")));
        });
    }

    static BatchedResult biasAlone(GraphOp op) {
        BatchedResult input = op.in(0);
        op.require(op.is(1, VariableType.VARIABLE), "a bias that is no VARIABLE");
        Weights bias = vector(op, 1);
        return input.then((tracer, in) -> Axes.withChannelsFirst(
                tracer, in.rank() > 2 && !isAlongSecondAxis(op), in, x -> tracer.plus(x, spread(tracer, bias))));
    }

    private static Weights vector(GraphOp op, int index) {
        String name = op.inputs().get(index);
        return op.reading().claim(name).vector(name, (int)
                Arrays.stream(op.variable(index).getShape()).reduce(1, Math::multiplyExact));
    }

    /** Reads one operand of an element-wise op, which is traced with the rank of the other. */
    static BiFunction<BatchedResult.Frame, Tensor, Tensor> beside(GraphOp op, int index) {
        if (op.is(index, VariableType.VARIABLE)) {
            Weights vector = vector(op, index);
            return (frame, other) -> spread(frame.tracer(), vector).reshaped(aligned(op, index, other));
        } else if (op.is(index, VariableType.CONSTANT)) {
            // The user may set it anew between two batches.
            Op.Filler filler = (batch, target) -> {
                double[] cells = op.variable(index).getArr().dup('c').data().asDouble();
                target.setEntries(IntStream.range(0, target.length())
                        .mapToDouble(i -> cells[i / target.rows()])
                        .toArray());
            };
            return (frame, other) -> frame.tracer().source(filler, aligned(op, index, other));
        }
        BatchedResult flow = op.in(index);
        return (frame, other) -> {
            Tensor tensor = flow.trace(frame);
            op.require(tensor.rank() == other.rank(), "inputs of different ranks");
            return tensor;
        };
    }

    // SameDiff lines shapes up by their last axes.
    private static int[] aligned(GraphOp op, int index, Tensor other) {
        long[] own = op.variable(index).getShape();
        int missing = other.rank() - own.length;
        op.require(missing > 0 || (missing == 0 && own[0] == 1), "an operand that tells the examples apart");
        return IntStream.range(0, other.rank())
                .map(axis -> axis == 0 ? other.size(0) : axis < missing ? 1 : (int) own[axis - missing])
                .toArray();
    }
}
