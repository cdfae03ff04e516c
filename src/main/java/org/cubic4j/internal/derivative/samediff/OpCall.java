package org.cubic4j.internal.derivative.samediff;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.nd4j.autodiff.functions.DifferentialFunction;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.ScalarOp;

/** One result of one op in a user's graph, with what a rule needs to know of it. */
record OpCall(
        DifferentialFunction op,
        String result,
        Function<String, Node> nodes,
        Function<String, INDArray> values,
        Predicate<String> varying,
        Consumer<String> bake) {
    static List<String> inputNames(DifferentialFunction op) {
        List<String> names = Objects.requireNonNull(op.getSameDiff().getOps().get(op.getOwnName()))
                .getInputsToOp();
        return names == null ? List.of() : names;
    }

    int inputCount() {
        return inputNames(op).size();
    }

    Node in(int index) {
        return nodes.apply(inputNames(op).get(index));
    }

    INDArray valueOf(int index) {
        return values.apply(inputNames(op).get(index));
    }

    /** Returns a value whose entries, and not only its shape, go into the rule. */
    INDArray contentOf(int index) {
        bake.accept(inputNames(op).get(index));
        return valueOf(index);
    }

    boolean varies(int index) {
        return varying.test(inputNames(op).get(index));
    }

    long[] resultShape() {
        return values.apply(result).shape();
    }

    double scalar() {
        if (inputCount() > 1 && varies(1)) {
            throw refusal("with a scalar that varies");
        }
        return (inputCount() > 1 ? contentOf(1) : ((ScalarOp) op).scalar()).getDouble(0);
    }

    long integer(int index, long otherwise) {
        long[] arguments = ((CustomOp) op).iArgs();
        return index < arguments.length ? arguments[index] : otherwise;
    }

    double real(int index, double otherwise) {
        double[] arguments = ((CustomOp) op).tArgs();
        return index < arguments.length ? arguments[index] : otherwise;
    }

    /** The axis of a softmax. */
    int axis() {
        return Math.floorMod(integer(0, -1), in(0).rank());
    }

    /** The axes of a reduction. */
    int[] axes() {
        int rank = valueOf(0).rank();
        int[] axes = inputCount() > 1 ? contentOf(1).ravel().toIntVector() : op.getDimensions();
        boolean all = axes == null || axes.length == 0 || axes[0] == Integer.MAX_VALUE || rank == 0;
        return all
                ? IntStream.range(0, rank).toArray()
                : Arrays.stream(axes).map(axis -> Math.floorMod(axis, rank)).toArray();
    }

    IllegalArgumentException refusal(String condition) {
        return new NoOpRuleException("cubic4j has no second-derivative rule for the SameDiff op '" + op.opName() + "' "
                + condition + " (it computes '" + result + "'). Write it with simpler ops.");
    }
}
