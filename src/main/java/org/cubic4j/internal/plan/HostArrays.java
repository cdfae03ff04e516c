package org.cubic4j.internal.plan;

import java.util.Arrays;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Turns a plan's entries into DL4J's arrays and back. Past two axes DL4J's layers want the examples outermost. */
final class HostArrays {
    private HostArrays() {}

    static INDArray of(double[] entries, int[] shape) {
        long[] sizes = Arrays.stream(shape).asLongStream().toArray();
        return shape.length <= 2
                ? Nd4j.createFromArray(entries).reshape('f', sizes)
                : Nd4j.createFromArray(transposed(entries, shape[0])).reshape('c', sizes);
    }

    static double[] entries(INDArray array, int[] shape) {
        INDArray doubles = array.castTo(DataType.DOUBLE);
        if (shape.length == 2 && array.rank() == 2) {
            return doubles.dup('f').data().asDouble();
        }
        double[] byExample = doubles.dup('c').data().asDouble();
        return transposed(byExample, byExample.length / shape[0]);
    }

    private static double[] transposed(double[] entries, int rows) {
        int columns = entries.length / rows;
        double[] result = new double[entries.length];
        for (int row = 0; row < rows; row++) {
            for (int column = 0; column < columns; column++) {
                result[row * columns + column] = entries[column * rows + row];
            }
        }
        return result;
    }
}
