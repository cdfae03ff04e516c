package org.cubic4j.internal.derivative.samediff;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.nd4j.linalg.factory.Nd4j;

/** The primitives that only move or add entries. They come in pairs, each the other's backward rule. */
final class Shapes {
    private Shapes() {}

    static long[] broadcastShape(long[] a, long[] b) {
        long[] first = padded(a, Math.max(a.length, b.length));
        long[] second = padded(b, first.length);
        Arrays.setAll(first, axis -> Math.max(first[axis], second[axis]));
        return first;
    }

    private static long[] padded(long[] shape, int rank) {
        long[] padded = new long[rank];
        Arrays.fill(padded, 1);
        System.arraycopy(shape, 0, padded, rank - shape.length, shape.length);
        return padded;
    }

    static Node broadcast(Node x, long[] shape) {
        return Arrays.equals(x.shape, shape) ? x : x.plus(Node.filled(0, shape));
    }

    /** Undoes a broadcast by adding up the copies. */
    static Node sumTo(Node x, long[] shape) {
        long[] kept = padded(shape, x.rank());
        return reshape(
                sum(
                        x,
                        IntStream.range(0, x.rank())
                                .filter(axis -> kept[axis] != x.shape[axis])
                                .toArray()),
                shape);
    }

    /** Sums along the axes, which it keeps with size 1. */
    static Node sum(Node x, int... axes) {
        long[] shape = collapsed(x.shape, axes);
        if (Arrays.equals(shape, x.shape)) {
            return x;
        }
        return new Node(
                shape,
                List.of(x),
                (graph, type, in) -> graph.sum(in[0], true, axes),
                (out, adjoint, i) -> broadcast(adjoint, x.shape));
    }

    static Node total(Node x) {
        return sumTo(x, new long[0]);
    }

    /** The maximum along the axes, as a constant: for shifts that cancel. */
    static Node fixedMaximum(Node x, int... axes) {
        return new Node(collapsed(x.shape, axes), List.of(x), (graph, type, in) -> graph.max(in[0], true, axes), null);
    }

    private static long[] collapsed(long[] shape, int[] axes) {
        long[] collapsed = shape.clone();
        for (int axis : axes) {
            collapsed[axis] = 1;
        }
        return collapsed;
    }

    static Node reshape(Node x, long... shape) {
        if (Arrays.equals(x.shape, shape)) {
            return x;
        }
        // The reshape op cannot make a scalar.
        Node.Emitter emitter = (graph, type, in) -> shape.length == 0 ? graph.sum(in[0]) : graph.reshape(in[0], shape);
        return new Node(shape, List.of(x), emitter, (out, adjoint, i) -> reshape(adjoint, x.shape));
    }

    /** Returns the vector of x's entries at these positions, counted row by row; a position of -1 gives 0. */
    static Node take(Node x, int[] positions) {
        if (positions.length == x.length()
                && IntStream.range(0, positions.length).allMatch(i -> positions[i] == i)) {
            return reshape(x, x.length());
        }
        int[] valid =
                Arrays.stream(positions).map(position -> Math.max(0, position)).toArray();
        double[] present = Arrays.stream(positions)
                .mapToDouble(position -> position < 0 ? 0 : 1)
                .toArray();
        Node picked = gather(reshape(x, x.length()), valid);
        return Arrays.equals(valid, positions) ? picked : picked.times(Node.constant(present, present.length));
    }

    private static Node gather(Node vector, int[] positions) {
        Node.Emitter emitter =
                (graph, type, in) -> graph.gather(in[0], graph.constant(Nd4j.createFromArray(positions)), 0);
        return new Node(
                new long[] {positions.length},
                List.of(vector),
                emitter,
                (out, adjoint, i) -> scatter(adjoint, positions, (int) vector.length()));
    }

    /** Adds each entry of a vector to its position in one of this length. */
    static Node scatter(Node vector, int[] positions, int length) {
        int[] origins = new int[length];
        Arrays.fill(origins, -1);
        IntStream.range(0, positions.length).forEach(i -> origins[positions[i]] = i);
        if (IntStream.range(0, positions.length).allMatch(i -> origins[positions[i]] == i)) {
            // Nothing is added up, and gathering is many times faster than the op below.
            return take(vector, origins);
        }
        // The op leaves untouched any entry that receives nothing, so each also receives a zero.
        int[] targets = IntStream.concat(Arrays.stream(positions), IntStream.range(0, length))
                .toArray();
        Node.Emitter emitter = (graph, type, in) -> graph.unsortedSegmentSum(
                graph.concat(0, in[0], in[1]), graph.constant(Nd4j.createFromArray(targets)), length);
        return new Node(
                new long[] {length},
                List.of(vector, Node.filled(0, length)),
                emitter,
                (out, adjoint, i) -> gather(adjoint, positions));
    }
}
