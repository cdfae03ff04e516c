package org.cubic4j.internal.compute;

import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A sparse matrix of ones, which copies and adds up cells of {@code grain} adjacent entries. Patches, permutations,
 * broadcasts, sums and table look-ups are all routes, and their transposes are the same pairs reversed.
 */
public final class Route {
    public final int grain;
    // Run i takes lengths[i] cells from sources[i] on to the cells from targets[i] on. Devices only read these.
    public final int[] sources;
    public final int[] targets;
    public final int[] lengths;
    /** The cells that the source must have. */
    public final int sourceEnd;
    /** The cells that the target must have. */
    public final int targetEnd;
    /** Whether each cell before the target's end receives exactly one. */
    public final boolean isCover;
    /** Whether each run is a single entry. */
    public final boolean isEntrywise;

    private @Nullable Route reversed;

    private Route(int grain, int[] sources, int[] targets, int[] lengths) {
        this.grain = grain;
        this.sources = sources;
        this.targets = targets;
        this.lengths = lengths;
        BitSet reached = new BitSet();
        long cells = 0;
        int end = 0;
        for (int i = 0; i < lengths.length; i++) {
            if (lengths[i] == 1) {
                reached.set(targets[i]);
            } else {
                reached.set(targets[i], targets[i] + lengths[i]);
            }
            cells += lengths[i];
            end = Math.max(end, sources[i] + lengths[i]);
        }
        sourceEnd = end;
        targetEnd = reached.length();
        isCover = cells == targetEnd && reached.cardinality() == targetEnd;
        isEntrywise = grain == 1 && cells == lengths.length;
    }

    /** Takes all of a vector to the entries of another from {@code first} on. */
    public static Route whole(int length, int first) {
        return new Route(1, new int[] {0}, new int[] {first}, new int[] {length});
    }

    /** Fills each of so many cells from the cell that {@code origin} names, or from none if that is negative. */
    public static Route gathering(int grain, int cells, IntUnaryOperator origin) {
        IntStream.Builder sources = IntStream.builder();
        IntStream.Builder targets = IntStream.builder();
        IntStream.Builder lengths = IntStream.builder();
        for (int first = 0, length; first < cells; first += length) {
            int source = origin.applyAsInt(first);
            length = 1;
            if (source >= 0) {
                while (first + length < cells && origin.applyAsInt(first + length) == source + length) {
                    length++;
                }
                sources.add(source);
                targets.add(first);
                lengths.add(length);
            }
        }
        return new Route(
                grain,
                sources.build().toArray(),
                targets.build().toArray(),
                lengths.build().toArray());
    }

    /** Fills a matrix with these rows of a table, in turn. Both lie column by column, so each run is one entry. */
    public static Route lookingUp(int[] rows, int tableRows, int columns) {
        int[] sources = new int[rows.length * columns];
        int[] targets = new int[sources.length];
        int[] lengths = new int[sources.length];
        for (int column = 0; column < columns; column++) {
            for (int row = 0; row < rows.length; row++) {
                sources[column * rows.length + row] = column * tableRows + rows[row];
            }
        }
        Arrays.setAll(targets, entry -> entry);
        Arrays.fill(lengths, 1);
        return new Route(1, sources, targets, lengths);
    }

    public Route reversed() {
        if (reversed == null) {
            reversed = new Route(grain, targets, sources, lengths);
            reversed.reversed = this;
        }
        return reversed;
    }

    /** Lists the position of each entry that is read. The reversed route lists where each goes. */
    public int[] sourceEntries() {
        return IntStream.range(0, lengths.length)
                .flatMap(i -> IntStream.range(sources[i] * grain, (sources[i] + lengths[i]) * grain))
                .toArray();
    }

    /** Tells whether the runs fill the target from its first cell to its last. */
    public boolean isInOrder() {
        return IntStream.range(1, targets.length).allMatch(i -> targets[i - 1] < targets[i]);
    }

    public void requireFit(Vector in, Vector out) {
        if ((long) sourceEnd * grain > in.length() || (long) targetEnd * grain > out.length()) {
            throw new IllegalArgumentException("The route leads outside its vectors");
        }
    }
}
