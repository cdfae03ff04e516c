package org.cubic4j.internal.derivative.passes;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;

/**
 * What a lean expansion keeps of a plan's buffers, and where it puts the rest. It keeps the values, tangents and
 * adjoints that a later pass reads. Everything else of a buffer matters only between the operation that fills it and
 * the last that reads it, so buffers whose spans do not meet take turns in one slot.
 */
final class Lifetimes {
    static final int NO_SLOT = -1;

    private final BitSet keptValues = new BitSet();
    private final BitSet keptTangents = new BitSet();
    private final BitSet keptAdjoints = new BitSet();
    private final int[] lastReaders;
    private final int[] slots;
    private final List<Slot> pool = new ArrayList<>();

    private static final class Slot {
        int length;
        int busyUntil;
    }

    Lifetimes(Plan plan) {
        lastReaders = plan.lastReaders();
        for (Plan.Head head : plan.heads()) {
            Stream.of(head.in(), head.labels(), head.weights())
                    .filter(Objects::nonNull)
                    .forEach(this::keepValue);
            keptTangents.set(head.in().buffer());
        }
        for (Op op : plan.ops()) {
            if (op instanceof Op.Source) {
                keepValue(op.out());
            } else if (plan.varies(op.out())) {
                RetainedTensors read = RetainedTensors.by(op, plan);
                read.values().forEach(this::keepValue);
                read.adjoints().forEach(tensor -> keptAdjoints.set(tensor.buffer()));
                read.tangents().forEach(tensor -> keptTangents.set(tensor.buffer()));
            }
        }
        slots = new int[plan.ops().size()];
        Arrays.fill(slots, NO_SLOT);
        for (Op op : plan.ops()) {
            if (plan.varies(op.out()) || !keepsValue(op.out().buffer())) {
                slots[op.out().buffer()] = take(op.out());
            }
        }
    }

    private void keepValue(Tensor tensor) {
        keptValues.set(tensor.buffer());
    }

    // The smallest free slot that is large enough, or else the largest, which then grows.
    private int take(Tensor buffer) {
        int length = buffer.length();
        int best = NO_SLOT;
        for (int i = 0; i < pool.size(); i++) {
            if (pool.get(i).busyUntil < buffer.buffer()
                    && (best == NO_SLOT || misfit(i, length) < misfit(best, length))) {
                best = i;
            }
        }
        if (best == NO_SLOT) {
            best = pool.size();
            pool.add(new Slot());
        }
        Slot slot = pool.get(best);
        slot.length = Math.max(slot.length, length);
        slot.busyUntil = lastReaders[buffer.buffer()];
        return best;
    }

    private long misfit(int slot, int length) {
        long spare = (long) pool.get(slot).length - length;
        return spare >= 0 ? spare : Integer.MAX_VALUE - spare;
    }

    boolean keepsValue(int buffer) {
        return keptValues.get(buffer);
    }

    boolean keepsAdjoint(int buffer) {
        return keptAdjoints.get(buffer);
    }

    boolean keepsTangent(int buffer) {
        return keptTangents.get(buffer);
    }

    /** Returns {@link #NO_SLOT} for a buffer that needs none. */
    int slot(int buffer) {
        return slots[buffer];
    }

    int[] slotLengths() {
        return pool.stream().mapToInt(slot -> slot.length).toArray();
    }
}
