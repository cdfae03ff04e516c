package org.cubic4j.internal.derivative.samediff;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Recycler;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Double backpropagation, cut into programs so that a product repeats nothing that is independent of v. */
final class GraphExpansion implements Expansion {
    private final LossGraph graph;
    private final DataType type;
    private final Consumer<GraphExpansion> onClose;
    private final List<Node> gradients;
    private final List<Node> directions;
    private final List<Node> products;
    private final Program forward;
    private final Program backward;
    private final Program preparation;
    private final Program multiplication;
    // Our own copies of the sample, in the one type and order that every op handles.
    private final List<INDArray> data;
    private final Map<Node, INDArray> values = new HashMap<>();
    private @Nullable ThirdPass third;
    private boolean open;
    private boolean prepared;

    GraphExpansion(LossGraph graph, DataType type, Consumer<GraphExpansion> onClose) {
        this.graph = graph;
        this.type = type;
        this.onClose = onClose;
        gradients = Backprop.pullBack(List.of(graph.potential()), List.of(Node.filled(1)), graph.parameters());
        directions = graph.parameters().stream()
                .map(parameter -> Node.leaf(parameter.shape))
                .toList();
        products = Backprop.pullBack(gradients, directions, graph.parameters());

        forward = new Program(List.of(graph.loss()), Set.of(), type);
        Set<Node> known = new HashSet<>(forward.nodes());
        backward = new Program(gradients, known, type);
        preparation = new Program(independentOfDirection(), known, type);
        known.addAll(preparation.nodes());
        multiplication = new Program(products, known, type);
        data = graph.data().stream()
                .map(leaf -> Nd4j.createUninitializedDetached(type, 'c', leaf.shape))
                .toList();
    }

    /** Keeps enough for the gradient and Hessian batches, and a short last one of each. Each has the size 1. */
    static <K> Recycler<K, GraphExpansion> recycler() {
        return new Recycler<>(GraphExpansion::free, 4);
    }

    private List<Node> independentOfDirection() {
        Set<Node> dependent = new HashSet<>(directions);
        List<Node> independent = new ArrayList<>();
        for (Node node : Backprop.inputsFirst(products, dependent)) {
            if (node.inputs.stream().anyMatch(dependent::contains)) {
                dependent.add(node);
            } else {
                independent.add(node);
            }
        }
        return independent;
    }

    void forward(Vector x, List<INDArray> sample) {
        open = true;
        prepared = false;
        for (int i = 0; i < data.size(); i++) {
            values.put(
                    graph.data().get(i),
                    data.get(i)
                            .assign(sample.get(i)
                                    .castTo(type)
                                    .reshape('c', data.get(i).shape())));
        }
        forEachPiece(x, graph.parameters(), values::put);
        run(forward, x);
    }

    @Override
    public double loss() {
        return valueOf(graph.loss()).getDouble(0);
    }

    @Override
    public void gradient(Vector out) {
        run(backward, out);
        forEachPiece(out, gradients, (node, piece) -> piece.assign(valueOf(node)));
    }

    @Override
    public void hessianTimes(Vector v, Vector out) {
        if (!prepared) {
            run(preparation, v);
            prepared = true;
        }
        forEachPiece(v, directions, values::put);
        run(multiplication, v);
        forEachPiece(out, products, (node, piece) -> piece.assign(valueOf(node)));
    }

    /** Backpropagation through the product, which is built on first use. */
    private record ThirdPass(List<Node> directions, List<Node> results, Program program) {}

    @Override
    public void thirdDerivativeTimes(Vector u, Vector v, Vector out) {
        if (third == null) {
            List<Node> along =
                    directions.stream().map(leaf -> Node.leaf(leaf.shape)).toList();
            List<Node> results = Backprop.pullBack(products, along, graph.parameters());
            third = new ThirdPass(along, results, new Program(results, new HashSet<>(forward.nodes()), type));
        }
        // Its own values, since it recomputes nodes that the products keep.
        Map<Node, INDArray> own = new HashMap<>(values);
        forEachPiece(v, directions, own::put);
        forEachPiece(u, third.directions, own::put);
        try (Device.Burst burst = v.device().burst()) {
            third.program.run(own);
        }
        forEachPiece(out, third.results, (node, piece) -> piece.assign(own.get(node)));
    }

    // Inside a burst BLAS keeps to one thread; its pool and ND4J's, both spinning, would starve each other.
    private void run(Program program, Vector onKernels) {
        try (Device.Burst burst = onKernels.device().burst()) {
            program.run(values);
        }
    }

    private INDArray valueOf(Node node) {
        return Objects.requireNonNull(values.get(node));
    }

    /** Visits the views of a flat vector that the nodes take up, in order. */
    static void forEachPiece(Vector flat, List<Node> nodes, BiConsumer<Node, INDArray> action) {
        int offset = 0;
        for (Node node : nodes) {
            int length = (int) node.length();
            action.accept(node, HostDevice.view(flat.window(offset, length, 1)).reshape('c', node.shape));
            offset += length;
        }
    }

    @Override
    public void close() {
        if (open) {
            open = false;
            onClose.accept(this);
        }
    }

    void free() {
        List.of(forward, backward, preparation, multiplication).forEach(Program::close);
        data.forEach(INDArray::close);
        if (third != null) {
            third.program.close();
        }
    }
}
