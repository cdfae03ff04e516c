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
            return isAsStarted(layer.bias(x));
        }
        // A table is often pretrained alone.
        if (layer.kind() == WeightLayer.Kind.TABLE || layer.outputs() == 1) {
            return false;
        }
        if (index + 1 < layers.size() && mayShareABias(layer, layers.get(index + 1))) {
            return isFresh(layers, index + 1, x);
        }
        // A vector behind it is its bias, or a normalization's gain and shift stand in for one.
        List<WeightLayer> standIns = layers.stream()
                .skip(index + 1L)
                .takeWhile(next -> next.kind() == WeightLayer.Kind.VECTOR)
                .filter(next -> next.outputs() == layer.outputs())
                .toList();
        return standIns.size() == 1
                ? isAsStarted(standIns.get(0).of(x))
                : !standIns.isEmpty() && standIns.stream().allMatch(part -> distinct(part.of(x)).length == 1);
    }

    // A recurrent layer's bias lies behind its second matrix.
    private static boolean mayShareABias(WeightLayer layer, WeightLayer next) {
        return layer.kind() == WeightLayer.Kind.MATRIX
                && next.kind() == layer.kind()
                && next.outputs() == layer.outputs();
    }

    // Biases start as one constant, and another for an LSTM's forget gates.
    private static boolean isAsStarted(Vector bias) {
        double[] values = distinct(bias);
        return values.length < Math.min(3, bias.length()) || (values.length == 1 && values[0] == 0);
    }

    private static double[] distinct(Vector vector) {
        return Arrays.stream(vector.toArray()).distinct().toArray();
    }
}
