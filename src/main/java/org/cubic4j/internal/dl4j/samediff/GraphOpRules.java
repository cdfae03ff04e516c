package org.cubic4j.internal.dl4j.samediff;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.cubic4j.internal.dl4j.rules.ActivationRules;
import org.cubic4j.internal.plan.Axes;
import org.cubic4j.internal.plan.Pooling;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Tracer;
import org.cubic4j.internal.plan.activations.Exponential;
import org.cubic4j.internal.plan.activations.Linear;
import org.cubic4j.internal.plan.activations.Logarithm;
import org.cubic4j.internal.plan.activations.Pointwise;
import org.cubic4j.internal.plan.activations.Ramp;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ops.ReduceOp;

/** Traces SameDiff's ops, by op name. */
final class GraphOpRules {
    private static final int ROW_MAJOR = -'c';
    private static final Map<String, Function<GraphOp, BatchedResult>> RULES = new HashMap<>();

    static {
        Map.of(
                        "cube", Activation.CUBE,
                        "tanh", Activation.TANH,
                        "sigmoid", Activation.SIGMOID,
                        "softplus", Activation.SOFTPLUS,
                        "softsign", Activation.SOFTSIGN,
                        "swish", Activation.SWISH,
                        "gelu", Activation.GELU,
                        "elu", Activation.ELU,
                        "selu", Activation.SELU,
                        "hardtanh", Activation.HARDTANH)
                .forEach((name, known) -> pointwise(
                        name,
                        op -> ActivationRules.read(known.getActivationFunction())
                                .orElseThrow()));
        pointwise("relu", op -> withoutCutoff(op, Ramp.RELU));
        pointwise("relu6", op -> withoutCutoff(op, Ramp.RELU6));
        pointwise("leakyrelu", op -> Ramp.leaky(0, op.scalar()));
        pointwise("exp", op -> new Exponential(1));
        pointwise("log", op -> new Logarithm());
        pointwise("neg", op -> new Linear(-1, 0));
        pointwise("add_scalar", op -> new Linear(1, op.scalar()));
        pointwise("sub_scalar", op -> new Linear(1, -op.scalar()));
        pointwise("rsub_scalar", op -> new Linear(-1, op.scalar()));
        pointwise("mul_scalar", op -> new Linear(op.scalar(), 0));
        pointwise("div_scalar", op -> new Linear(1 / op.scalar(), 0));
        RULES.put("identity", op -> op.in(0));
        RULES.put("square", op -> op.in(0).then((tracer, in) -> tracer.times(in, in)));
        RULES.put("add", op -> WeightedOps.withBias(op).orElseGet(() -> binary(op, Tracer::plus)));
        RULES.put("subtract", op -> binary(op, Tracer::minus));
        RULES.put("multiply", op -> binary(op, Tracer::times));
        RULES.put("biasadd", op -> WeightedOps.withBias(op).orElseGet(() -> WeightedOps.biasAlone(op)));
        RULES.put("matmul", op -> WeightedOps.dense(op, null));
        RULES.put("xw_plus_b", op -> WeightedOps.dense(op, op.variable(2)));
        RULES.put("conv2d", op -> WeightedOps.convolution(op, op.inputs().size() > 2 ? op.variable(2) : null));
        RULES.put("maxpool2d", op -> WeightedOps.sliding(op, op.integer(10, 0) == 1, Pooling::maxima));
        RULES.put(
                "avgpool2d",
                op -> WeightedOps.sliding(
                        op,
                        op.integer(10, 0) == 1,
                        (tracer, in, window) -> Pooling.means(tracer, in, window, op.integer(9, 0) == 1)));
        RULES.put("softmax", GraphOpRules::softmax);
        RULES.put("reshape", GraphOpRules::reshape);
        RULES.put("permute", GraphOpRules::permute);
        RULES.put("concat", GraphOpRules::concat);
        RULES.put("reduce_sum", op -> reduce(op, false));
        RULES.put("reduce_mean", op -> reduce(op, true));
    }

    private GraphOpRules() {}

    private interface Combination {
        Tensor apply(Tracer tracer, Tensor left, Tensor right);
    }

    static BatchedResult read(GraphOp op) {
        Function<GraphOp, BatchedResult> rule = RULES.get(op.name());
        if (rule == null) {
            throw op.reading().noRule("the op '" + op.name() + "'");
        }
        return rule.apply(op);
    }

    private static void pointwise(String name, Function<GraphOp, Pointwise> reader) {
        RULES.put(name, op -> {
            Pointwise function = reader.apply(op);
            return op.in(0).then((tracer, in) -> tracer.apply(function, in));
        });
    }

    private static Pointwise withoutCutoff(GraphOp op, Pointwise function) {
        op.require(op.scalar() == 0, "a cutoff");
        return function;
    }

    private static BatchedResult binary(GraphOp op, Combination combination) {
        int rows = op.is(0, VariableType.VARIABLE) || op.is(0, VariableType.CONSTANT) ? 1 : 0;
        BatchedResult first = op.in(rows);
        BiFunction<BatchedResult.Frame, Tensor, Tensor> other = WeightedOps.beside(op, 1 - rows);
        return frame -> {
            Tensor known = first.trace(frame);
            Tensor added = other.apply(frame, known);
            return combination.apply(frame.tracer(), rows == 0 ? known : added, rows == 0 ? added : known);
        };
    }

    private static BatchedResult softmax(GraphOp op) {
        return op.in(0).then((tracer, in) -> {
            op.require(
                    in.rank() == 2 && Math.floorMod(op.integer(0, -1), 2) == 1, "another axis than a matrix's second");
            return tracer.softmax(in);
        });
    }

    private static BatchedResult reshape(GraphOp op) {
        op.require(op.integer(0, ROW_MAJOR) == ROW_MAJOR, "column-major order");
        int[] asked = op.integers(1);
        return op.in(0).then((tracer, in) -> {
            int known = Arrays.stream(asked).skip(1).filter(size -> size > 0).reduce(1, Math::multiplyExact);
            int[] shape = Arrays.stream(asked)
                    .map(size -> size < 0 ? in.cells() / known : size)
                    .toArray();
            shape[0] = asked[0] < 0 ? in.size(0) : asked[0];
            op.require(
                    shape[0] == in.size(0) && Arrays.stream(shape).reduce(1, Math::multiplyExact) == in.length(),
                    "a shape that does not keep the examples apart");
            return in.reshaped(shape);
        });
    }

    private static BatchedResult permute(GraphOp op) {
        int[] order = op.integers(0);
        op.require(order.length > 0 && order[0] == 0, "the examples on another axis");
        return op.in(0).then((tracer, in) -> Axes.permute(tracer, in, Arrays.copyOfRange(order, 1, order.length)));
    }

    private static BatchedResult concat(GraphOp op) {
        List<BatchedResult> parts =
                IntStream.range(0, op.inputs().size()).mapToObj(op::in).toList();
        return frame -> {
            List<Tensor> tensors = parts.stream().map(part -> part.trace(frame)).toList();
            int axis = Math.floorMod(op.integer(0, 0), tensors.get(0).rank());
            op.require(axis > 0, "the examples' axis");
            return Axes.concatenate(frame.tracer(), tensors, axis);
        };
    }

    private static BatchedResult reduce(GraphOp op, boolean averages) {
        int[] given = op.axes();
        boolean keepsAxes = ((ReduceOp) op.function()).isKeepDims();
        return op.in(0).then((tracer, in) -> {
            Set<Integer> axes = Arrays.stream(given)
                    .mapToObj(axis -> Math.floorMod(axis, in.rank()))
                    .collect(Collectors.toCollection(TreeSet::new));
            op.require(!axes.isEmpty() && !axes.contains(0), "the examples' axis");
            Tensor sum = in;
            for (int axis : axes) {
                sum = Axes.sum(tracer, sum, axis, averages ? 1.0 / in.size(axis) : 1);
            }
            return keepsAxes
                    ? sum
                    : sum.reshaped(IntStream.range(0, in.rank())
                            .filter(axis -> !axes.contains(axis))
                            .map(in::size)
                            .toArray());
        });
    }
}
