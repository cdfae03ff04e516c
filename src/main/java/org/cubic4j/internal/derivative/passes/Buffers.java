package org.cubic4j.internal.derivative.passes;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.cubic4j.internal.linalg.Formula;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Matrix;
import org.cubic4j.internal.linalg.Slab;
import org.cubic4j.internal.network.plan.Plan;
import org.cubic4j.internal.network.plan.Tensor;
import org.cubic4j.internal.objective.WeightLayer;

/**
 * Owns an expansion's memory, in one slab for each pass, so that a pass that never runs costs none. Operations are
 * bound to it from the last to the first, the order in which they write adjoints.
 */
final class Buffers {
    final Kernels kernels;
    final Slab forward;
    final Slab backward;
    final Slab tangent;
    final Slab product;
    final Slab statistics;

    private final List<Signal> signals = new ArrayList<>();
    private final BitSet claimed = new BitSet();
    private final Set<WeightLayer> claimedLayers = new HashSet<>();
    private final List<Signal> clearedFirst = new ArrayList<>();
    private final Map<Integer, Matrix> ones = new HashMap<>();

    Buffers(Kernels kernels, Plan plan) {
        this.kernels = kernels;
        forward = new Slab(kernels);
        backward = new Slab(kernels);
        tangent = new Slab(kernels);
        product = new Slab(kernels);
        statistics = new Slab(kernels);
        plan.ops().forEach(op -> signals.add(signal(op.out().length(), 1, plan.varies(op.out()))));
    }

    Signal signal(int rows, int columns, boolean varies) {
        Matrix value = forward.matrix(rows, columns);
        return varies
                ? new Signal(
                        value,
                        backward.matrix(rows, columns),
                        tangent.matrix(rows, columns),
                        product.matrix(rows, columns),
                        true,
                        false)
                : new Signal(value, value, value, value, false, false);
    }

    /** Returns a tensor as a matrix with a column for each index of axis 1. */
    Signal of(Tensor tensor) {
        return part(tensor, false);
    }

    /** The same, for an operation that will pass an adjoint back to it. */
    Signal input(Tensor tensor) {
        Signal whole = signals.get(tensor.buffer());
        boolean first = !claimed.get(tensor.buffer());
        boolean partial = tensor.length() < whole.length();
        claimed.set(tensor.buffer());
        if (first && partial && whole.varies()) {
            clearedFirst.add(whole);
        }
        return part(tensor, partial || !first);
    }

    private Signal part(Tensor tensor, boolean adds) {
        int columns = tensor.rank() == 1 ? 1 : tensor.size(1);
        return signals.get(tensor.buffer()).part(tensor.offset(), tensor.length() / columns, columns, adds);
    }

    /** Returns the factor with which the caller must keep the layer's part of a gradient: 0 for its first user. */
    double claim(WeightLayer layer) {
        return claimedLayers.add(layer) ? 0 : 1;
    }

    /** The signals whose adjoints no operation overwrites whole. */
    List<Signal> clearedFirst() {
        return clearedFirst;
    }

    Matrix ones(int rows) {
        return ones.computeIfAbsent(rows, key -> forward.matrix(rows, 1));
    }

    /** Ends the binding. */
    void fillConstants() {
        ones.values().forEach(column -> column.fill(1));
    }

    /** Returns a pass that evaluates the formula over operands of this length. */
    Runnable pass(int length, Formula formula) {
        return () -> kernels.map(length, formula);
    }

    void free() {
        List.of(forward, backward, tangent, product, statistics).forEach(Slab::close);
    }
}
