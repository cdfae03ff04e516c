package org.cubic4j.internal.batch;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.GaussianBlocks;
import org.cubic4j.internal.compute.Seeds;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Sample;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.shape.Shape;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Examples as DL4J hands them over, with each array flattened to a row for each example. The arrays stay their owner's.
 *
 * @param seed fixes the batch's dropout masks and other noise
 * @param numbers empty, or each example's number in all the data. Its noise then is the same in any batch.
 */
public record Batch(BatchLayout layout, List<INDArray> arrays, long seed, List<Integer> numbers) implements Sample {
    public Batch(BatchLayout layout, List<INDArray> arrays, long seed) {
        this(layout, arrays, seed, List.of());
    }

    /** Two matrices, for a network with one input and one output. */
    public Batch(INDArray features, INDArray labels) {
        this(
                new BatchLayout(List.of(
                        new BatchLayout.Slot(BatchLayout.features(0), List.of(features.columns()), false),
                        new BatchLayout.Slot(BatchLayout.labels(0), List.of(labels.columns()), false))),
                List.of(features, labels),
                0);
    }

    /**
     * Flattens named arrays, of which the first tells the number of examples.
     *
     * @throws IllegalArgumentException if they disagree about that
     */
    public static Batch of(Map<String, INDArray> named) {
        Map.Entry<String, INDArray> first = named.entrySet().iterator().next();
        long rows = first.getValue().size(0);
        List<BatchLayout.Slot> slots = new ArrayList<>();
        List<INDArray> arrays = new ArrayList<>();
        named.forEach((name, given) -> {
            boolean folded = given.size(0) != rows;
            boolean mayFold = first.getValue().rank() > 2
                    || name.contains("mask at")
                    || (first.getValue().rank() == 2
                            && name.startsWith("labels")
                            && given.size(0) == first.getValue().length());
            if (folded && !(mayFold && given.rank() == 2 && given.size(0) % rows == 0)) {
                throw new IllegalArgumentException("The batch has " + rows + " rows of " + plain(first.getKey())
                        + " but " + given.size(0) + " of " + plain(name));
            }
            INDArray array = folded
                    ? given.dup('f')
                            .reshape('f', rows, given.size(0) / rows, given.size(1))
                            .permute(0, 2, 1)
                    : given;
            slots.add(new BatchLayout.Slot(
                    name,
                    Arrays.stream(array.shape())
                            .skip(1)
                            .mapToObj(Math::toIntExact)
                            .toList(),
                    folded));
            arrays.add(array.rank() == 2 ? array : inRowOrder(array).reshape('c', rows, array.length() / rows));
        });
        return new Batch(new BatchLayout(slots), arrays, 0);
    }

    private static String plain(String name) {
        return name.replaceFirst(" 0$", "");
    }

    private static INDArray inRowOrder(INDArray array) {
        return array.ordering() == 'c' && Shape.hasDefaultStridesForShape(array) ? array : array.dup('c');
    }

    /** Returns a batch of undefined entries, which the caller {@linkplain #free frees}. */
    public static Batch allocate(BatchLayout layout, int rows, DataType type) {
        return new Batch(
                layout,
                layout.slots().stream()
                        .map(slot -> Nd4j.createUninitializedDetached(type, 'c', rows, slot.width()))
                        .toList(),
                0);
    }

    /** Returns a copy, which the caller {@linkplain #free frees}. */
    public Batch copy(Device device) {
        Batch copy = allocate(layout, size(), device.dataType());
        int[] all = IntStream.range(0, size()).toArray();
        copyRows(device, all, copy, all);
        return copy.withSeed(seed);
    }

    public void free() {
        arrays.forEach(INDArray::close);
    }

    @Override
    public int size() {
        return (int) arrays.get(0).size(0);
    }

    public INDArray features() {
        return flat(BatchLayout.features(0));
    }

    public INDArray labels() {
        return flat(BatchLayout.labels(0));
    }

    public INDArray flat(String name) {
        return arrays.get(layout.indexOf(name));
    }

    /** Returns a view of a row-major array in the shape that DL4J gave it. It must not be folded. */
    public INDArray unflattened(String name) {
        return flat(name).reshape('c', shapeOf(layout.slots().get(layout.indexOf(name))));
    }

    private long[] shapeOf(BatchLayout.Slot slot) {
        return Stream.concat(Stream.of(size()), slot.shape().stream())
                .mapToLong(size -> size)
                .toArray();
    }

    /** Returns a copy of an array in the shape that DL4J gave it, or null if the batch has none of that name. */
    public @Nullable INDArray shaped(String name, DataType type) {
        if (layout.indexOf(name) < 0) {
            return null;
        }
        BatchLayout.Slot slot = layout.slots().get(layout.indexOf(name));
        INDArray array = flat(name).castTo(type).dup('c').reshape('c', shapeOf(slot));
        return slot.folded()
                ? array.permute(0, 2, 1).dup('f').reshape('f', size() * array.size(2), array.size(1))
                : array;
    }

    public Batch withSeed(long other) {
        return new Batch(layout, arrays, other, numbers);
    }

    public boolean isNumbered() {
        return !numbers.isEmpty();
    }

    /** Fills a vector, in which the examples take turns, with standard normal numbers. */
    public void fillNoise(long purpose, Vector target) {
        if (isNumbered()) {
            target.setEntries(GaussianBlocks.interleaved(purpose, numbers, target.length()));
        } else {
            target.device().fillGaussian(purpose, target);
        }
    }

    /** Returns a view of some of the examples, with noise of their own. */
    public Batch rows(int first, int count) {
        if (count == size()) {
            return this;
        }
        return new Batch(
                layout,
                arrays.stream().map(array -> rowsOf(array, first, count)).toList(),
                isNumbered() ? seed : Seeds.derive(seed, "rows", first),
                isNumbered() ? numbers.subList(first, first + count) : numbers);
    }

    // Built by hand, since ND4J's get returns nothing for the later rows of some views.
    private static INDArray rowsOf(INDArray matrix, int first, int count) {
        return Nd4j.create(
                matrix.data(),
                new long[] {count, matrix.columns()},
                matrix.stride(),
                matrix.offset() + (long) first * matrix.stride(0),
                matrix.ordering());
    }

    /** Cuts the examples into views of at most this many. */
    public List<Batch> split(int rowsEach) {
        return IntStream.iterate(0, first -> first < size(), first -> first + rowsEach)
                .mapToObj(first -> rows(first, Math.min(rowsEach, size() - first)))
                .toList();
    }

    /** Tells whether no entry is NaN or infinite. */
    public boolean isFinite(Device device) {
        return arrays.stream().allMatch(device.host()::isFinite);
    }

    /** Copies the listed examples to the listed rows of another batch of the same layout. */
    public void copyRows(Device device, int[] rows, Batch target, int[] targetRows) {
        for (int i = 0; i < arrays.size(); i++) {
            device.host().copyRows(arrays.get(i), rows, target.arrays.get(i), targetRows);
        }
    }

    /** A hash of each example, and of its labels alone. Those are the same where no array is named as labels. */
    @SuppressWarnings("ArrayRecordComponent") // It only carries them, and is never compared.
    public record Hashes(long[] examples, long[] labels) {}

    public Hashes hashRows(Device device) {
        long[] examples = new long[size()];
        long[] labels = new long[size()];
        boolean labelled = false;
        for (int slot = 0; slot < arrays.size(); slot++) {
            if (layout.slots().get(slot).isFrozenResult()) {
                continue;
            }
            long[] ofArray = device.host().hashRows(arrays.get(slot));
            Arrays.setAll(examples, i -> Seeds.derive(examples[i], "array", ofArray[i]));
            if (layout.slots().get(slot).name().startsWith("labels")) {
                Arrays.setAll(labels, i -> Seeds.derive(labels[i], "array", ofArray[i]));
                labelled = true;
            }
        }
        return new Hashes(examples, labelled ? labels : examples);
    }
}
