package org.cubic4j.internal.training;

import java.util.Arrays;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.cubic4j.internal.linalg.Archive;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Layout;

/**
 * A shuffle buffer, which mixes sorted data. Until it is full, examples stay after they are drawn, so that training
 * need not wait for it. From then on, those drawn make room for the next. For data known to be small it holds the
 * latest pass.
 */
final class ExamplePool implements AutoCloseable {
    private final Kernels kernels;
    private final Batch rows;
    private final int capacity;
    private BitSet unused = new BitSet();
    private int stored;
    private int period;
    private int nextInPass;
    private int[] vacated = {};
    private int refilled;

    ExamplePool(Layout layout, Kernels kernels, int capacity) {
        this.kernels = kernels;
        this.capacity = capacity;
        rows = Batch.allocate(layout, capacity, kernels.dataType());
    }

    int size() {
        return stored;
    }

    /** How many examples can come before some must be drawn. */
    int room() {
        return period > 0 ? Integer.MAX_VALUE : stored < capacity ? capacity - stored : vacated.length - refilled;
    }

    boolean hasUnused() {
        return !unused.isEmpty();
    }

    /** Keeps only one pass of this many examples, or with 0 goes back to mixing. */
    void setPeriod(int examples) {
        if (examples != period) {
            period = examples;
            nextInPass = 0;
            vacated = new int[0];
            refilled = 0;
            if (examples > 0) {
                stored = Math.min(stored, examples);
                unused.clear(stored, capacity);
            }
        }
    }

    /** Copies in examples for which there is {@link #room}. */
    void add(Batch batch, int first, int count) {

        int[] slots = new int[count];
        for (int i = 0; i < count; i++) {
            slots[i] = nextSlot();
            unused.set(slots[i]);
        }
        batch.copyRows(kernels, IntStream.range(first, first + count).toArray(), rows, slots);
    }

    private int nextSlot() {
        if (period == 0) {
            return stored < capacity ? stored++ : vacated[refilled++];
        }
        int slot = nextInPass;
        nextInPass = (slot + 1) % period;
        stored = Math.max(stored, slot + 1);
        return slot;
    }

    /** Draws distinct examples for a step; with {@code unusedFirst}, as many as it can that no step has had. */
    Batch take(int count, boolean unusedFirst, SplittableRandom random, RowBuffer target) {
        int[] slots = choose(count, unusedFirst ? unused.stream().toArray() : new int[0], random);
        Arrays.stream(slots).forEach(unused::clear);
        if (stored == capacity) {
            vacated = slots;
            refilled = 0;
        }
        return target.copyOf(rows, slots);
    }

    /** Draws distinct examples that do not count as used. */
    Batch peek(int count, SplittableRandom random, RowBuffer target) {
        return target.copyOf(rows, choose(count, new int[0], random));
    }

    private int[] choose(int count, int[] preferred, SplittableRandom random) {
        if (count >= stored) {
            return IntStream.range(0, stored).toArray();
        }
        BitSet chosen = new BitSet(stored);
        int found = 0;
        while (found < count) {
            int slot = preferred.length > count
                    ? preferred[random.nextInt(preferred.length)]
                    : found < preferred.length ? preferred[found] : random.nextInt(stored);
            if (!chosen.get(slot)) {
                chosen.set(slot);
                found++;
            }
        }
        return chosen.stream().toArray();
    }

    void keep(Archive archive) {
        stored = archive.keep(stored);
        period = archive.keep(period);
        nextInPass = archive.keep(nextInPass);
        vacated = archive.keep(vacated);
        refilled = archive.keep(refilled);
        unused = BitSet.valueOf(archive.keep(unused.toLongArray()));
        rows.keepRows(archive, kernels, stored);
    }

    @Override
    public void close() {
        rows.free();
    }
}
