package org.cubic4j.internal.plan;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Route;

/** Operations along the axes after the first, all of which are routes of whole cells. */
public final class Axes {
    private Axes() {}

    /** Axis i + 1 of the result is axis {@code order[i]} of the input. */
    public static Tensor permute(Tracer tracer, Tensor in, int... order) {
        int[] strides = strides(in.sizes());
        int[] shape = in.sizes();
        int[] picked = new int[shape.length];
        for (int i = 0; i < order.length; i++) {
            shape[i + 1] = in.size(order[i]);
            picked[i + 1] = strides[order[i]];
        }
        return gather(tracer, in, strided(shape, picked, 0), shape);
    }

    /** Moves the last axis to position 1. */
    public static Tensor channelsFirst(Tracer tracer, Tensor in) {
        return permute(
                tracer,
                in,
                IntStream.range(0, in.rank() - 1)
                        .map(i -> i == 0 ? in.rank() - 1 : i)
                        .toArray());
    }

    /** Moves axis 1 to the end. */
    public static Tensor channelsLast(Tracer tracer, Tensor in) {
        return permute(
                tracer,
                in,
                IntStream.range(1, in.rank()).map(i -> i % (in.rank() - 1) + 1).toArray());
    }

    /** Applies a step that wants its channels on axis 1 to a tensor that may have them last. */
    public static Tensor withChannelsFirst(Tracer tracer, boolean areLast, Tensor in, UnaryOperator<Tensor> step) {
        return areLast ? channelsLast(tracer, step.apply(channelsFirst(tracer, in))) : step.apply(in);
    }

    public static Tensor reverse(Tracer tracer, Tensor in, int axis) {
        int[] strides = strides(in.sizes());
        int last = (in.size(axis) - 1) * strides[axis];
        strides[axis] *= -1;
        return gather(tracer, in, strided(in.sizes(), strides, last), in.sizes());
    }

    /** Repeats axes of size 1, and adds missing ones at the end. */
    public static Tensor broadcast(Tracer tracer, Tensor in, int... shape) {
        int[] sizes = padded(in, shape.length);
        if (Arrays.equals(sizes, shape)) {
            return in.reshaped(shape);
        }
        return gather(tracer, in, repeating(sizes, shape), shape);
    }

    static List<Tensor> broadcastTogether(Tracer tracer, List<Tensor> tensors) {
        int[] shape = new int[tensors.stream().mapToInt(Tensor::rank).max().orElseThrow()];
        for (Tensor tensor : tensors) {
            int[] sizes = padded(tensor, shape.length);
            Arrays.setAll(shape, axis -> Math.max(shape[axis], sizes[axis]));
        }
        return tensors.stream().map(tensor -> broadcast(tracer, tensor, shape)).toList();
    }

    /** Returns weight times the sums along an axis, which it keeps with size 1. */
    public static Tensor sum(Tracer tracer, Tensor in, int axis, double weight) {
        int[] shape = in.sizesWith(axis, 1);
        Route spreading = Route.gathering(in.size(0), in.cells(), repeating(shape, in.sizes()));
        return tracer.move(List.of(new Op.Part(in, spreading.reversed(), weight)), shape);
    }

    public static Tensor concatenate(Tracer tracer, List<Tensor> tensors, int axis) {
        Tensor model = tensors.get(0);
        int[] shape = model.sizesWith(
                axis, tensors.stream().mapToInt(tensor -> tensor.size(axis)).sum());
        int[] strides = strides(shape);
        List<Op.Part> parts = new ArrayList<>();
        int start = 0;
        for (Tensor in : tensors) {
            if (!Arrays.equals(in.sizesWith(axis, shape[axis]), shape)) {
                throw new IllegalArgumentException(
                        "Arrays of the shapes " + model + " and " + in + " cannot be merged");
            }
            Route route = axis == 1
                    ? Route.whole(in.length(), start * strides[1] * shape[0])
                    : Route.gathering(shape[0], in.cells(), strided(in.sizes(), strides, start * strides[axis]))
                            .reversed();
            parts.add(new Op.Part(in, route, 1));
            start += in.size(axis);
        }
        return tracer.move(parts, shape);
    }

    /** Fills each cell of the result from the cell of the input that {@code origin} names, or with 0 for -1. */
    public static Tensor gather(Tracer tracer, Tensor in, IntUnaryOperator origin, int... shape) {
        int cells = Arrays.stream(shape).skip(1).reduce(1, Math::multiplyExact);
        return tracer.move(List.of(new Op.Part(in, Route.gathering(in.size(0), cells, origin), 1)), shape);
    }

    private static IntUnaryOperator repeating(int[] from, int[] to) {
        int[] strides = strides(from);
        for (int axis = 0; axis < to.length; axis++) {
            if (from[axis] != to[axis] && (axis == 0 || from[axis] != 1)) {
                throw new IllegalArgumentException("An array of shape " + Arrays.toString(from)
                        + " does not fit one of shape " + Arrays.toString(to));
            }
            strides[axis] = from[axis] == 1 ? 0 : strides[axis];
        }
        return strided(to, strides, 0);
    }

    private static int[] padded(Tensor tensor, int rank) {
        return IntStream.range(0, Math.max(rank, tensor.rank()))
                .map(axis -> axis < tensor.rank() ? tensor.size(axis) : 1)
                .toArray();
    }

    // In cells. Entry 0 is not used.
    private static int[] strides(int[] shape) {
        int[] strides = new int[shape.length];
        for (int axis = shape.length - 1, stride = 1; axis > 0; stride *= shape[axis--]) {
            strides[axis] = stride;
        }
        return strides;
    }

    private static IntUnaryOperator strided(int[] shape, int[] strides, int start) {
        return cell -> {
            int origin = start;
            for (int axis = shape.length - 1, rest = cell; axis > 0; rest /= shape[axis--]) {
                origin += rest % shape[axis] * strides[axis];
            }
            return origin;
        };
    }
}
