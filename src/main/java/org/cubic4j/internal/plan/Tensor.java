package org.cubic4j.internal.plan;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Entries of one of a plan's buffers, in the shape that DL4J gives them. In memory the examples of axis 0 lie side by
 * side, and the other axes follow with the last one changing fastest. So a slice of axis 1 is contiguous, and
 * [examples, channels, ...] read column by column is a matrix with a column for each channel. A <i>cell</i> is one
 * entry of every example.
 */
public record Tensor(int buffer, int offset, List<Integer> shape) {
    public int rank() {
        return shape.size();
    }

    public int size(int axis) {
        return shape.get(axis);
    }

    public int[] sizes() {
        return shape.stream().mapToInt(size -> size).toArray();
    }

    public int length() {
        return shape.stream().reduce(1, Math::multiplyExact);
    }

    public int cells() {
        return length() / size(0);
    }

    public Tensor reshaped(int... sizes) {
        Tensor reshaped =
                new Tensor(buffer, offset, Arrays.stream(sizes).boxed().toList());
        if (reshaped.length() != length()) {
            throw new IllegalArgumentException("An array of shape " + this + " cannot be read as " + reshaped);
        }
        return reshaped;
    }

    /** The shape, for messages. A plan may be for only some of a batch's examples. */
    @Override
    public String toString() {
        return Stream.concat(Stream.of("examples"), shape.stream().skip(1).map(Object::toString))
                .collect(Collectors.joining(", ", "[", "]"));
    }

    /** Returns the shape with one size changed. */
    public int[] sizesWith(int axis, int size) {
        int[] sizes = sizes();
        sizes[axis] = size;
        return sizes;
    }

    /** Returns part of axis 1. */
    public Tensor slice(int first, int count) {
        Objects.checkFromIndexSize(first, count, size(1));
        return new Tensor(
                buffer,
                offset + first * (length() / size(1)),
                Arrays.stream(sizesWith(1, count)).boxed().toList());
    }
}
