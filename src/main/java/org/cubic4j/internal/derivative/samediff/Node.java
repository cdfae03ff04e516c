package org.cubic4j.internal.derivative.samediff;

import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.BinaryOperator;
import java.util.function.UnaryOperator;
import org.cubic4j.internal.compute.Term;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

/** A value of known shape, with the SameDiff op that computes it and its backward rule. Compared by identity. */
final class Node implements Term {
    /** Adds the node's op to a graph of the given number type. */
    interface Emitter {
        SDVariable emit(SameDiff graph, DataType type, SDVariable[] inputs);
    }

    /** Gives one input's share of the adjoint of {@code out}. */
    interface Rule {
        Node pullBack(Node out, Node adjoint, int input);
    }

    final long[] shape;
    final List<Node> inputs;
    /** Null for a leaf, whose value is fed. */
    final @Nullable Emitter emitter;
    /** Null where the derivative is zero. */
    final @Nullable Rule rule;

    Node(long[] shape, List<Node> inputs, @Nullable Emitter emitter, @Nullable Rule rule) {
        this.shape = shape;
        this.inputs = inputs;
        this.emitter = emitter;
        this.rule = rule;
    }

    static Node leaf(long... shape) {
        return new Node(shape, List.of(), null, null);
    }

    static Node filled(double value, long... shape) {
        return new Node(
                shape,
                List.of(),
                (graph, type, in) -> graph.constant(Nd4j.create(type, shape).assign(value)),
                null);
    }

    static Node constant(double[] entries, long... shape) {
        return new Node(
                shape,
                List.of(),
                (graph, type, in) -> graph.constant(
                        Nd4j.createFromArray(entries).castTo(type).reshape('c', shape)),
                null);
    }

    int rank() {
        return shape.length;
    }

    long length() {
        return Arrays.stream(shape).reduce(1, Math::multiplyExact);
    }

    /** An element-wise function, whose derivative {@code slope} gives from the function's value. */
    Node map(BiFunction<SameDiff, SDVariable, SDVariable> op, UnaryOperator<Node> slope) {
        return new Node(
                shape,
                List.of(this),
                (graph, type, in) -> op.apply(graph, in[0]),
                (out, adjoint, i) -> adjoint.times(slope.apply(out)));
    }

    private Node combine(Term other, BinaryOperator<SDVariable> op, Rule rule) {
        List<Node> pair = List.of(this, (Node) other);
        return new Node(
                Shapes.broadcastShape(shape, pair.get(1).shape),
                pair,
                (graph, type, in) -> op.apply(in[0], in[1]),
                (out, adjoint, i) -> Shapes.sumTo(rule.pullBack(out, adjoint, i), pair.get(i).shape));
    }

    @Override
    public Node plus(Term other) {
        return combine(other, SDVariable::add, (out, adjoint, i) -> adjoint);
    }

    @Override
    public Node minus(Term other) {
        return combine(other, SDVariable::sub, (out, adjoint, i) -> i == 0 ? adjoint : adjoint.scaled(-1));
    }

    @Override
    public Node times(Term other) {
        return combine(other, SDVariable::mul, (out, adjoint, i) -> adjoint.times(i == 0 ? other : this));
    }

    @Override
    public Node over(Term other) {
        return combine(
                other,
                SDVariable::div,
                (out, adjoint, i) -> i == 0
                        ? adjoint.over(other)
                        : adjoint.times(out).over(other).scaled(-1));
    }

    @Override
    public Node affine(double scale, double shift) {
        if (scale == 1 && shift == 0) {
            return this;
        }
        Emitter emitter = (graph, type, in) -> {
            SDVariable scaled = scale == 1 ? in[0] : in[0].mul(scale);
            return shift == 0 ? scaled : scaled.add(shift);
        };
        return new Node(shape, List.of(this), emitter, (out, adjoint, i) -> adjoint.scaled(scale));
    }

    @Override
    public Node scaled(double scale) {
        return affine(scale, 0);
    }

    @Override
    public Node reciprocal() {
        return map((graph, x) -> x.rdiv(1), out -> out.times(out).scaled(-1));
    }

    @Override
    public Node sqrt() {
        return map((graph, x) -> graph.math().sqrt(x), out -> out.reciprocal().scaled(0.5));
    }

    @Override
    public Node exp() {
        return map((graph, x) -> graph.math().exp(x), out -> out);
    }

    @Override
    public Node log() {
        return map((graph, x) -> graph.math().log(x), out -> reciprocal());
    }

    @Override
    public Node tanh() {
        return map((graph, x) -> graph.math().tanh(x), out -> out.times(out).affine(-1, 1));
    }

    @Override
    public Node sigmoid() {
        return map((graph, x) -> graph.nn().sigmoid(x), out -> out.times(out.complement()));
    }

    @Override
    public Node softplus() {
        // SameDiff's own softplus overflows.
        return map(
                (graph, x) -> graph.math()
                        .log1p(graph.math().exp(graph.math().abs(x).neg()))
                        .add(graph.scalarMax(x, 0)),
                out -> sigmoid());
    }

    @Override
    public Node above(double threshold) {
        return new Node(shape, List.of(this), (graph, type, in) -> graph.math().step(in[0], threshold), null);
    }

    /** The matrix product, with either factor transposed first. */
    Node matmul(boolean flipThis, Node other, boolean flipOther) {
        long[] product = {shape[flipThis ? 1 : 0], other.shape[flipOther ? 0 : 1]};
        Rule rule = (out, adjoint, i) -> {
            if (i == 0) {
                return flipThis ? other.matmul(flipOther, adjoint, true) : adjoint.matmul(false, other, !flipOther);
            }
            return flipOther ? adjoint.matmul(true, this, flipThis) : matmul(!flipThis, adjoint, false);
        };
        return new Node(
                product,
                List.of(this, other),
                (graph, type, in) -> graph.mmul(in[0], in[1], flipThis, flipOther, false),
                rule);
    }

    /** Returns log sum exp along an axis, which it keeps with size 1. */
    Node logSumExp(int axis) {
        Node peak = Shapes.fixedMaximum(this, axis);
        return Shapes.sum(minus(peak).exp(), axis).log().plus(peak);
    }

    Node softmax(int axis) {
        Node weights = minus(Shapes.fixedMaximum(this, axis)).exp();
        return weights.over(Shapes.sum(weights, axis));
    }
}
