package org.cubic4j.internal.derivative.samediff;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Patches;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.Term;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.WeightLayer;
import org.cubic4j.internal.plan.Op;
import org.cubic4j.internal.plan.Plan;
import org.cubic4j.internal.plan.Tensor;
import org.cubic4j.internal.plan.Weights;
import org.cubic4j.internal.plan.activations.Power;

/** Writes a plan in nodes. A node is read row by row, so it is the transpose of the plan's matrix. */
final class PlanGraph implements Op.Visitor<Node> {
    private final Plan plan;
    private final Map<Op.Lookup, List<Integer>> rowsLookedUp;
    private final Vector allParameters;
    private final TreeMap<Integer, Node> parameters = new TreeMap<>();
    private final List<Node> data = new ArrayList<>();
    private final List<Node> buffers = new ArrayList<>();

    PlanGraph(
            Plan plan,
            List<WeightLayer> layers,
            int length,
            Map<Op.Lookup, List<Integer>> rowsLookedUp,
            Vector allParameters) {
        this.plan = plan;
        this.rowsLookedUp = rowsLookedUp;
        this.allParameters = allParameters;
        for (WeightLayer layer : layers) {
            parameters.put(layer.offset(), Node.leaf(shapeOfWeights(layer)));
            if (layer.hasBias()) {
                parameters.put(layer.biasOffset(), Node.leaf(layer.outputs(), 1));
            }
        }
        // The leaves must cover the whole vector, so the gaps get leaves that nothing reads.
        for (int offset = 0; offset < length; ) {
            int end = Objects.requireNonNullElse(parameters.higherKey(offset), length);
            int gap = end - offset;
            offset += (int)
                    parameters.computeIfAbsent(offset, start -> Node.leaf(gap)).length();
        }
    }

    private static long[] shapeOfWeights(WeightLayer layer) {
        return layer.isTransposed()
                ? new long[] {layer.inputs(), layer.outputs()}
                : new long[] {layer.outputs(), layer.inputs()};
    }

    LossGraph graph() {
        plan.ops().forEach(op -> buffers.add(Shapes.reshape(op.accept(this), shape(op.out()))));
        Node loss = Node.filled(0);
        Node potential = loss;
        for (Plan.Head head : plan.heads()) {
            Node in = of(head.in());
            Node labels = of(head.labels());
            Tensor given = head.weights();
            UnaryOperator<Term> weighted = term -> given == null ? term : term.times(of(given));
            HeadTerms terms = head.loss()
                    .match(
                            separable -> new HeadTerms(
                                    weighted.apply(separable.value(in, labels)),
                                    weighted.apply(separable.potential(in, labels))),
                            softmax -> new HeadTerms(
                                    softmax.value(in.softmax(0), labels),
                                    weighted.apply(Shapes.broadcast(in.logSumExp(0), in.shape))
                                            .scaled(1.0 / in.shape[0])
                                            .minus(in.times(labels))));
            loss = loss.plus(mean(terms.loss));
            potential = potential.plus(mean(terms.potential));
        }
        return new LossGraph(List.copyOf(parameters.values()), data, loss, potential);
    }

    private record HeadTerms(Term loss, Term potential) {}

    private Node mean(Term terms) {
        return Shapes.total((Node) terms).scaled(1.0 / plan.examples());
    }

    private static long[] shape(Tensor tensor) {
        int columns = tensor.rank() == 1 ? 1 : tensor.size(1);
        return new long[] {columns, tensor.length() / columns};
    }

    private Node of(Tensor tensor) {
        Node whole = buffers.get(tensor.buffer());
        return Shapes.reshape(
                whole.length() == tensor.length()
                        ? whole
                        : Shapes.take(
                                whole,
                                IntStream.range(tensor.offset(), tensor.offset() + tensor.length())
                                        .toArray()),
                shape(tensor));
    }

    @Override
    public Node source(Op.Source op) {
        data.add(Node.leaf(shape(op.out())));
        return data.get(data.size() - 1);
    }

    @Override
    public Node affine(Op.Affine op) {
        return linear(op.weights(), of(op.in()));
    }

    @Override
    public Node convolution(Op.Convolution op) {
        Patches patches = op.patches();
        Node unfolded = route(of(op.in()), patches.route(), Math.toIntExact(patches.entries()));
        return linear(op.weights(), Shapes.reshape(unfolded, patches.columns(), patches.rows()));
    }

    @Override
    public Node depthwise(Op.Depthwise op) {
        int columns = op.out().size(1);
        List<Node> shares = new ArrayList<>();
        for (Route tap : op.taps()) {
            int[] stored = op.order().stream()
                    .skip((long) shares.size() * columns)
                    .limit(columns)
                    .mapToInt(index -> index)
                    .toArray();
            Node shifted = Shapes.reshape(route(of(op.in()), tap, op.out().length()), shape(op.out()));
            shares.add(shifted.times(Shapes.reshape(Shapes.take(weights(op.weights()), stored), columns, 1)));
        }
        return shares.stream().reduce(Node::plus).orElseThrow();
    }

    @Override
    public Node batchNorm(Op.BatchNorm op) {
        Node in = of(op.in());
        double mean = 1.0 / in.shape[1];
        Node centred = in.minus(Shapes.sum(in, 1).scaled(mean));
        Term variance = Shapes.sum(centred.times(centred), 1).affine(mean, op.epsilon());
        Node standardised = centred.times(new Power(-0.5).value(variance));
        Weights gain = op.gain();
        Weights shift = op.shift();
        Node scaled = gain == null ? standardised : standardised.times(weights(gain));
        return shift == null ? scaled : scaled.plus(weights(shift));
    }

    @Override
    public Node lookup(Op.Lookup op) {
        int[] rows = Objects.requireNonNull(rowsLookedUp.get(op)).stream()
                .mapToInt(row -> row)
                .toArray();
        return route(weights(op.weights()), op.route(rows), op.out().length());
    }

    @Override
    public Node apply(Op.Apply op) {
        return (Node) op.function().value(of(op.in()));
    }

    @Override
    public Node softmax(Op.Softmax op) {
        return of(op.in()).softmax(0);
    }

    @Override
    public Node maximum(Op.Maximum op) {
        Route gathering = op.gathering();
        int length = op.out().length();
        return firstMaximum(Shapes.reshape(
                gathering == null ? of(op.in()) : route(of(op.in()), gathering, op.count() * length),
                op.count(),
                length));
    }

    @Override
    public Node move(Op.Move op) {
        return op.parts().stream()
                .map(part ->
                        route(of(part.in()), part.route(), op.out().length()).scaled(part.weight()))
                .reduce(Node::plus)
                .orElseThrow();
    }

    @Override
    public Node product(Op.Product op) {
        return of(op.left()).times(of(op.right()));
    }

    @Override
    public Node matrixProduct(Op.MatrixProduct op) {
        Node left = Shapes.reshape(of(op.left()), op.count(), 1, op.depth(), op.rows());
        Node right = Shapes.reshape(of(op.right()), op.count(), op.columns(), op.depth(), 1);
        return Shapes.sum(left.times(right), 2);
    }

    @Override
    public Node lstm(Op.Lstm op) {
        throw new IllegalArgumentException("This engine takes a plan that spells its LSTMs out");
    }

    @Override
    public Node opaque(Op.Opaque op) {
        throw new IllegalArgumentException("This engine needs a rule for every part");
    }

    private Node linear(Weights weights, Node in) {
        WeightLayer layer = weights.layer();
        Node z = weights(weights).matmul(layer.isTransposed(), in, false);
        return layer.hasBias() ? z.plus(piece(weights, layer.biasOffset(), layer.outputs(), 1)) : z;
    }

    private static Node firstMaximum(Node in) {
        int count = (int) in.shape[0];
        Node isPeak = Shapes.fixedMaximum(in, 0).minus(in).above(0).affine(-1, 1);
        Node rank = isPeak.times(Node.constant(
                IntStream.range(0, count).mapToDouble(i -> count - i).toArray(), count, 1));
        return Shapes.sum(
                in.times(Shapes.fixedMaximum(rank, 0).minus(rank).above(0).affine(-1, 1)), 0);
    }

    private Node weights(Weights weights) {
        return piece(weights, weights.layer().offset(), shapeOfWeights(weights.layer()));
    }

    private Node piece(Weights weights, int offset, long... shape) {
        return weights.trained()
                ? Objects.requireNonNull(parameters.get(offset))
                : Node.constant(
                        allParameters
                                .view(offset, (int) shape[0], (int) shape[1])
                                .toArray(),
                        shape);
    }

    private static Node route(Node in, Route route, int length) {
        int[] targets = route.reversed().sourceEntries();
        Node picked = Shapes.take(in, route.sourceEntries());
        boolean inOrder =
                targets.length == length && IntStream.range(0, targets.length).allMatch(i -> targets[i] == i);
        return inOrder ? picked : Shapes.scatter(picked, targets, length);
    }
}
