package org.cubic4j.internal.dl4j.samediff;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.nd4j.autodiff.functions.DifferentialFunction;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.ScalarOp;

/** One op of a graph, as a rule sees it. */
record GraphOp(DifferentialFunction function, List<String> inputs, GraphReading reading) {
    String name() {
        return function.opName();
    }

    BatchedResult in(int index) {
        return reading.flow(inputs.get(index));
    }

    SDVariable variable(int index) {
        return function.getSameDiff().getVariable(inputs.get(index));
    }

    boolean is(int index, VariableType type) {
        return index < inputs.size() && variable(index).getVariableType() == type;
    }

    /** Returns the op that computes an input, if nothing else reads that. */
    Optional<GraphOp> soleSource(int index) {
        return reading.soleSource(inputs.get(index));
    }

    int integer(int index, int otherwise) {
        long[] arguments = ((CustomOp) function).iArgs();
        return index < arguments.length ? (int) arguments[index] : otherwise;
    }

    double real(int index, double otherwise) {
        double[] arguments = ((CustomOp) function).tArgs();
        return index < arguments.length ? arguments[index] : otherwise;
    }

    /** The integer arguments from {@code first} on, or the second input if it takes their place. */
    int[] integers(int first) {
        return inputs.size() > 1
                ? constant(1).ravel().toIntVector()
                : Arrays.stream(((CustomOp) function).iArgs())
                        .skip(first)
                        .mapToInt(Math::toIntExact)
                        .toArray();
    }

    double scalar() {
        return inputs.size() > 1 ? scalar(1) : ((ScalarOp) function).scalar().getDouble(0);
    }

    double scalar(int index) {
        require(constant(index).length() == 1, "an array where it knows a scalar");
        return constant(index).getDouble(0);
    }

    private INDArray constant(int index) {
        require(is(index, VariableType.CONSTANT), "a setting that is computed");
        return variable(index).getArr();
    }

    /** The axes of a reduction, or none if it takes all. */
    int[] axes() {
        int[] axes = inputs.size() > 1 ? integers(0) : function.getDimensions();
        return axes == null || (axes.length > 0 && axes[0] == Integer.MAX_VALUE) ? new int[0] : axes;
    }

    void require(boolean supported, String otherwiseWith) {
        if (!supported) {
            throw reading.noRule("the op '" + name() + "' with " + otherwiseWith);
        }
    }
}
