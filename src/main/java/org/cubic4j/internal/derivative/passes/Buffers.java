package org.cubic4j.internal.derivative.passes;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.MatrixArena;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;

/**
 * Owns an expansion's memory, in one arena for each pass, so that a pass that never runs costs none. Operations are
 * bound to it from the last to the first, the order in which they write adjoints. In a lean expansion the slots of
 * {@link Lifetimes} come twice: for adjoints and passing values, and for the tangents of both.
 */
final class Buffers {
    final Device device;
    final MatrixArena forward;
    final MatrixArena backward;
    final MatrixArena tangent;
    final MatrixArena product;
    final MatrixArena statistics;

    private final MatrixArena passing;
    private final Plan plan;
    private final boolean lean;
    private final List<Signal> signals = new ArrayList<>();
    private final BitSet claimed = new BitSet();
    private final Set<Integer> claimedLayers = new HashSet<>();
    private final BitSet overwritten = new BitSet();
    private final Map<Integer, Matrix> ones = new HashMap<>();

    Buffers(Device device, Plan plan, boolean lean) {
        this.device = device;
        this.plan = plan;
        this.lean = lean;
        forward = new MatrixArena(device);
        backward = new MatrixArena(device);
        tangent = new MatrixArena(device);
        product = new MatrixArena(device);
        statistics = tangent.overlay();
        passing = new MatrixArena(device);
        if (lean) {
            shareSlots(new Lifetimes(plan));
        } else {
            plan.ops().forEach(op -> signals.add(signal(op.out().length(), 1, plan.varies(op.out()))));
        }
    }

    private void shareSlots(Lifetimes lifetimes) {
        List<Matrix> slots = slots(lifetimes, backward);
        List<Matrix> tangentSlots = slots(lifetimes, tangent);
        for (Op op : plan.ops()) {
            int buffer = op.out().buffer();
            int length = op.out().length();
            int slot = lifetimes.slot(buffer);
            Matrix value = lifetimes.keepsValue(buffer)
                    ? forward.matrix(length, 1)
                    : slots.get(slot).view(0, length, 1);
            if (plan.varies(op.out())) {
                Matrix passing = tangentSlots.get(slot).view(0, length, 1);
                Matrix valueTangent = lifetimes.keepsTangent(buffer) ? tangent.matrix(length, 1) : passing;
                Matrix adjoint = lifetimes.keepsAdjoint(buffer)
                        ? backward.matrix(length, 1)
                        : slots.get(slot).view(0, length, 1);
                signals.add(new Signal(value, adjoint, valueTangent, passing, true, false));
            } else {
                signals.add(new Signal(value, value, value, value, false, false));
            }
        }
    }

    private static List<Matrix> slots(Lifetimes lifetimes, MatrixArena arena) {
        return Arrays.stream(lifetimes.slotLengths())
                .mapToObj(length -> arena.matrix(length, 1))
                .toList();
    }

    boolean isLean() {
        return lean;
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
        if (first && !partial) {
            overwritten.set(tensor.buffer());
        }
        return part(tensor, partial || !first);
    }

    private Signal part(Tensor tensor, boolean adds) {
        int columns = tensor.rank() == 1 ? 1 : tensor.size(1);
        return signals.get(tensor.buffer()).part(tensor.offset(), tensor.length() / columns, columns, adds);
    }

    /** Returns the factor with which the caller must keep the layer's part of a gradient: 0 for its first user. */
    double claim(WeightLayer layer) {
        return claimedLayers.add(layer.offset()) ? 0 : 1;
    }

    /**
     * Lists, for each operation and last for the heads, the signals whose adjoints must be cleared before its backward
     * pass: those that it is the last to read, and that none overwrites whole.
     */
    List<List<Signal>> clearedBefore() {
        List<List<Signal>> cleared = new ArrayList<>();
        for (int i = 0; i <= signals.size(); i++) {
            cleared.add(new ArrayList<>());
        }
        int[] lastReaders = plan.lastReaders();
        for (int buffer = 0; buffer < signals.size(); buffer++) {
            if (signals.get(buffer).varies() && !overwritten.get(buffer)) {
                cleared.get(lastReaders[buffer]).add(signals.get(buffer));
            }
        }
        return cleared;
    }

    /** Returns memory that all operations share, so that it holds only during one call. */
    Matrix scratch(int rows, int columns) {
        return passing.overlay().matrix(rows, columns);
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
        return () -> device.map(length, formula);
    }

    void free() {
        List.of(forward, backward, tangent, product, passing).forEach(MatrixArena::close);
    }
}
