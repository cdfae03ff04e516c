package org.cubic4j.internal.dl4j.rules;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.cubic4j.internal.dl4j.Parameter;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.INDArrayIndex;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** The parameters and gradient of a copy in double of one layer or vertex. */
final class OpaqueParameters {
    // DL4J wants null where there are none.
    final @Nullable INDArray values;
    final @Nullable INDArray gradient;
    private final List<INDArrayIndex> parts = new ArrayList<>();

    OpaqueParameters(LayerContext context) {
        long length = 0;
        for (Parameter parameter : context.parameters()) {
            parts.add(NDArrayIndex.interval(length, length + parameter.length()));
            length += parameter.length();
        }
        values = length == 0 ? null : Nd4j.zeros(DataType.DOUBLE, length);
        gradient = length == 0 ? null : Nd4j.zeros(DataType.DOUBLE, length);
    }

    /** Takes the parameters from the end of a {@link BlackBox}'s arguments, and returns the inputs before them. */
    List<INDArray> load(List<INDArray> arguments) {
        int inputs = arguments.size() - parts.size();
        for (int i = 0; i < parts.size(); i++) {
            Objects.requireNonNull(values).get(parts.get(i)).assign(arguments.get(inputs + i));
        }
        return arguments.subList(0, inputs);
    }

    /** Returns the adjoints of all the arguments. A part that reads indices gives null for those. */
    List<INDArray> after(INDArray... ofInputs) {
        return Stream.concat(
                        Arrays.stream(ofInputs),
                        parts.stream()
                                .map(part -> Objects.requireNonNull(gradient).get(part)))
                .toList();
    }
}
