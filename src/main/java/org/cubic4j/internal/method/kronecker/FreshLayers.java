package org.cubic4j.internal.method.kronecker;

import java.util.Arrays;
import java.util.List;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.WeightLayer;

/** Tells which layers have never been trained. Random weights do not show that, but constant biases and gains do. */
final class FreshLayers {
    private FreshLayers() {}

    static boolean isFresh(List<WeightLayer> layers, int index, Vector x) {
        WeightLayer layer = layers.get(index);
        if (layer.hasBias()) {
            // They start as one constant, and another for an LSTM's forget gates.
            double[] values = distinct(layer.bias(x));
            return values.length < Math.min(3, layer.outputs()) || (values.length == 1 && values[0] == 0);
        }
        // A normalization's shift stands in for the bias. But a table is often pretrained alone.
        List<WeightLayer> normalization = layers.stream()
                .skip(index + 1L)
                .takeWhile(next -> next.kind() == WeightLayer.Kind.VECTOR && next.outputs() == layer.outputs())
                .toList();
        return layer.kind() != WeightLayer.Kind.TABLE
                && layer.outputs() > 1
                && !normalization.isEmpty()
                && normalization.stream().allMatch(part -> distinct(part.of(x)).length == 1);
    }

    private static double[] distinct(Vector vector) {
        return Arrays.stream(vector.toArray()).distinct().toArray();
    }
}
