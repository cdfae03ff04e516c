package org.cubic4j.internal.derivative.samediff;

import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.CustomOp;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.factory.Nd4j;

/**
 * One rule for every op that only moves entries. Running the op on the entries' positions shows where each comes from,
 * whatever masks, strides and orders it was given.
 */
final class Rearrangement {
    private Rearrangement() {}

    static Node rewrite(OpCall call) {
        Node sum = Node.filled(0, call.resultShape());
        for (int input = 0; input < call.inputCount(); input++) {
            if (call.valueOf(input).dataType().isFPType()) {
                sum = sum.plus(Shapes.reshape(Shapes.take(call.in(input), origins(call, input)), call.resultShape()));
            }
        }
        return sum;
    }

    /** Returns, for each entry of the result, its position in this input, or -1 if it comes from another. */
    private static int[] origins(OpCall call, int input) {
        CustomOp original = (CustomOp) call.op();
        DynamicCustomOp probe = DynamicCustomOp.builder(original.opName()).build();
        for (int i = 0; i < call.inputCount(); i++) {
            INDArray value = call.valueOf(i);
            if (i == input) {
                probe.addInputArgument(Nd4j.createFromArray(LongStream.rangeClosed(1, value.length())
                                .asDoubleStream()
                                .toArray())
                        .reshape('c', value.shape()));
            } else {
                probe.addInputArgument(
                        value.dataType().isFPType() ? Nd4j.create(DataType.DOUBLE, value.shape()) : call.contentOf(i));
            }
        }
        probe.addIArgument(original.iArgs());
        probe.addBArgument(original.bArgs());
        int output = List.of(call.op().getSameDiff().getOutputsForOp(call.op())).indexOf(call.result());
        return Arrays.stream(Nd4j.exec(probe)[output].dup('c').data().asDouble())
                .mapToInt(position -> (int) position - 1)
                .toArray();
    }
}
