package org.cubic4j.internal.derivative.samediff;

import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.autodiff.samediff.VariableType;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A SameDiff graph's floating-point VARIABLEs as one vector, each row by row. */
public record GraphVariables(List<SDVariable> list) {
    /** Lists them in the order of their names. Refuses a graph without any, or with several number types. */
    public static GraphVariables of(SameDiff graph) {
        List<SDVariable> variables = graph.variables().stream()
                .filter(v -> v.getVariableType() == VariableType.VARIABLE
                        && v.dataType().isFPType())
                .sorted(Comparator.comparing(SDVariable::name))
                .toList();
        Set<DataType> types = variables.stream().map(SDVariable::dataType).collect(Collectors.toSet());
        if (!types.equals(Set.of(DataType.FLOAT)) && !types.equals(Set.of(DataType.DOUBLE))) {
            throw new IllegalArgumentException(
                    "The graph's VARIABLEs must be all FLOAT or all DOUBLE, but their types are " + types);
        }
        return new GraphVariables(variables);
    }

    /** Returns the same in another order. */
    public GraphVariables inOrder(List<String> names) {
        return new GraphVariables(list.stream()
                .sorted(Comparator.comparingInt(variable -> names.indexOf(variable.name())))
                .toList());
    }

    public DataType dataType() {
        return list.get(0).dataType();
    }

    public int length() {
        return Math.toIntExact(
                list.stream().mapToLong(variable -> variable.getArr().length()).sum());
    }

    /** Returns a copy of their values, which the caller closes. */
    public Vector copy(Device device) {
        Vector point = device.vector(length());
        read(point);
        return point;
    }

    public void read(Vector target) {
        forEachPiece(target, (variable, piece) -> piece.assign(variable.getArr()));
    }

    public void write(Vector source) {
        forEachPiece(source, (variable, piece) -> variable.getArr().assign(piece));
    }

    /** Visits each variable with its part of a vector, in its own shape. */
    public void forEachPiece(Vector flat, BiConsumer<SDVariable, INDArray> action) {
        int offset = 0;
        for (SDVariable variable : list) {
            INDArray value = variable.getArr();
            action.accept(
                    variable,
                    HostDevice.view(flat.window(offset, (int) value.length(), 1))
                            .reshape('c', value.shape()));
            offset += (int) value.length();
        }
    }
}
