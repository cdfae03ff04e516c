package org.cubic4j.internal.method.kronecker;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.cubic4j.internal.objective.WeightLayer;

/** How the factors are cut into blocks along their diagonals. The saved factors' layout follows from it. */
public final class BlockSizes {
    // Wider blocks cost more time than they save in steps.
    private static final int LARGEST = 200;
    private static final int SMALLEST_FOR_SPEED = 32;
    // A factor may have this many entries, or as many as the network has parameters.
    private static final int CHEAP_ENTRIES = 1 << 20;
    // With the weights and five vectors, this keeps a model zip within four times the size of Adam's.
    private static final int SAVED_PER_PARAMETER = 6;
    private static final int SAVED_ANYWAY = 256;

    private BlockSizes() {}

    /** Returns the largest block for a factor of each size. */
    public static IntUnaryOperator of(List<WeightLayer> layers) {
        long room = SAVED_PER_PARAMETER * (long) parameters(layers) + SAVED_ANYWAY;
        int limit = LARGEST;
        while (limit > 1 && savedEntries(layers, limit) > room) {
            limit--;
        }
        IntUnaryOperator quick = forSpeed(layers, LARGEST);
        int largest = limit;
        return size -> Math.min(largest, quick.applyAsInt(size));
    }

    /** The same without regard to the saved size, and up to this width. */
    public static IntUnaryOperator forSpeed(List<WeightLayer> layers, int largest) {
        int entries = Math.max(CHEAP_ENTRIES, parameters(layers));
        return size -> Math.max(SMALLEST_FOR_SPEED, Math.min(largest, entries / size));
    }

    /** Returns the widths of a factor's blocks, which are about equal. */
    public static int[] widths(int size, int largestBlock) {
        int count = (size + largestBlock - 1) / largestBlock;
        return IntStream.range(0, count)
                .map(i -> (int) ((long) size * (i + 1) / count - (long) size * i / count))
                .toArray();
    }

    /** Returns the sizes of a layer's factors that have blocks. */
    public static IntStream factors(WeightLayer layer) {
        return switch (layer.kind()) {
            case MATRIX, TRANSPOSED, VECTOR -> IntStream.of(layer.inputs(), layer.outputs());
            case TABLE -> IntStream.of(layer.outputs());
            case OPAQUE -> IntStream.empty();
        };
    }

    private static int parameters(List<WeightLayer> layers) {
        return layers.stream().mapToInt(WeightLayer::length).sum();
    }

    // Each block's lower triangle, eigenvectors and eigenvalues, and two means of each input.
    private static long savedEntries(List<WeightLayer> layers, int largestBlock) {
        return 2 * layers.stream().mapToLong(WeightLayer::inputs).sum()
                + layers.stream()
                        .flatMapToInt(BlockSizes::factors)
                        .flatMap(size -> Arrays.stream(widths(size, largestBlock)))
                        .mapToLong(width -> 3L * width * (width + 1) / 2)
                        .sum();
    }
}
