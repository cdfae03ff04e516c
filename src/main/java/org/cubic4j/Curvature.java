package org.cubic4j;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.derivative.samediff.GraphLoss;
import org.cubic4j.internal.derivative.samediff.GraphVariables;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Operand;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.BatchReader;
import org.cubic4j.internal.network.Batches;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.MemoryBudget;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.deeplearning4j.nn.api.Model;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The loss, gradient and exact Hessian-vector products of a model on some data, at a snapshot of both. For a network
 * the loss is DL4J's training loss: the mean over the examples, plus penalties, in training mode with one dropout mask.
 * Frozen weights and running statistics count as constants. Layers without an exact rule get central differences.
 *
 * <pre>{@code
 * try (Curvature c = Curvature.of(net, dataSet)) {
 *     INDArray hg = c.hessianTimes(c.gradient());
 * }
 * }</pre>
 *
 * <p>Vectors have the order and type of {@code net.params()}, and the caller owns those returned. The forward and
 * backward passes are kept until {@link #close}. An instance serves one thread at a time.
 */
public final class Curvature implements AutoCloseable {
    private final Kernels kernels;
    private final Vector point;
    private final Objective<?> objective;
    private final Expansion expansion;
    private final Operand direction;
    private final Operand product;
    private final List<Runnable> cleanUp;
    private boolean closed;

    private <S extends Sample> Curvature(Vector point, Objective<S> objective, S sample, List<Runnable> cleanUp) {
        this.cleanUp = cleanUp;
        this.kernels = point.kernels();
        this.point = point;
        this.objective = objective;
        expansion = objective.expand(point, sample);
        direction = new Operand("v", point);
        product = new Operand("out", point);
    }

    /**
     * Expands the loss of an initialised MultiLayerNetwork or ComputationGraph on the fastest engine.
     *
     * @throws IllegalArgumentException naming a setting that is not supported, or what is wrong with the data
     */
    public static Curvature of(Model net, org.nd4j.linalg.dataset.api.DataSet data) {
        return of(net, data, Engine.AUTO);
    }

    public static Curvature of(Model net, org.nd4j.linalg.dataset.api.DataSet data, Engine engine) {
        return of(net, List.of(Objects.requireNonNull(data, "data")).iterator(), BatchReader::read, engine);
    }

    public static Curvature of(Model net, MultiDataSet data) {
        return of(net, data, Engine.AUTO);
    }

    public static Curvature of(Model net, MultiDataSet data, Engine engine) {
        return of(net, List.of(Objects.requireNonNull(data, "data")).iterator(), BatchReader::read, engine);
    }

    /**
     * Expands the mean loss over all the iterator's batches, which it copies. It resets the iterator first if it can.
     */
    public static Curvature of(Model net, DataSetIterator data) {
        if (data.resetSupported()) {
            data.reset();
        }
        return of(net, data, BatchReader::read, Engine.AUTO);
    }

    /** See {@link #of(Model, DataSetIterator)}. */
    public static Curvature of(Model net, MultiDataSetIterator data) {
        if (data.resetSupported()) {
            data.reset();
        }
        return of(net, data, BatchReader::read, Engine.AUTO);
    }

    private static <D> Curvature of(
            Model net, Iterator<D> data, BiFunction<BatchReader, D, Batch> read, Engine engine) {
        Objects.requireNonNull(engine, "engine");
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            Network network = Network.read(net);
            Vector point =
                    snapshot(net.params(), Kernels.forBackend(net.params().dataType()));
            Engines engines = new Engines(network, engine, point);
            BatchReader reader = new BatchReader(network);
            MemoryBudget budget = MemoryBudget.byDefault();
            List<Batch> batches = new ArrayList<>();
            Map<List<String>, Engine> choices = new HashMap<>();
            while (data.hasNext()) {
                Batch batch = read.apply(reader, data.next());
                if (!batch.isFinite(point.kernels())) {
                    throw new IllegalArgumentException("The features or labels hold NaN or infinity");
                }
                budget = budget.reserving(
                        "A copy of the next batch",
                        point.kernels().bytes(batch.size() * batch.layout().width()));
                choices.computeIfAbsent(batch.layout().names(), names -> engines.choose(batch));
                batches.add(batch.copy(point.kernels()).withSeed(batches.size()));
            }
            Engine chosen = choices.values().stream()
                    .max(Comparator.naturalOrder())
                    .orElseThrow(() -> new IllegalArgumentException("The iterator has no batches"));
            if (chosen == Engine.DIFFERENCES) {
                engines.logChoice(chosen);
            }
            return new Curvature(
                    point,
                    engines.workload(chosen, budget).objective(),
                    new Batches(batches),
                    List.of(() -> batches.forEach(Batch::free)));
        }
    }

    /**
     * Expands a scalar of a SameDiff graph with respect to its floating-point VARIABLEs. A vector lists them in the
     * order of their names, each row by row.
     *
     * @param placeholders a value for each placeholder that the scalar depends on
     * @throws IllegalArgumentException naming an op that has no rule, or what else is wrong with the graph
     */
    public static Curvature of(SameDiff graph, String loss, Map<String, INDArray> placeholders) {
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            GraphLoss read = GraphLoss.ofScalar(graph, loss, placeholders);
            GraphVariables variables = GraphVariables.of(graph);
            Curvature curvature = new Curvature(
                    variables.copy(Kernels.forBackend(variables.dataType())), read.objective(), read.feed(), List.of());
            try {
                read.checkMirror(curvature.loss());
            } catch (IllegalStateException e) {
                curvature.close();
                throw e;
            }
            return curvature;
        }
    }

    private static Vector snapshot(INDArray parameters, Kernels kernels) {
        Vector point = kernels.vector(Math.toIntExact(parameters.length()));
        point.array().assign(parameters);
        return point;
    }

    public double loss() {
        checkOpen();
        return expansion.loss();
    }

    public INDArray gradient() {
        INDArray gradient = newArray();
        expansion.gradient(kernels.wrap(gradient));
        return gradient;
    }

    /** Returns Hv in a new array. */
    public INDArray hessianTimes(INDArray v) {
        INDArray out = newArray();
        hessianTimes(v, out);
        return out;
    }

    /**
     * Writes Hv to {@code out}. On the fast engine, repeated calls with the same two arrays allocate nothing. An array
     * that is strided, of another floating-point type, or shares memory with the other is copied first.
     */
    public void hessianTimes(INDArray v, INDArray out) {
        checkOpen();
        Vector in = direction.read(v);
        expansion.hessianTimes(in, product.target(out, in));
        product.deliver();
    }

    private INDArray newArray() {
        checkOpen();
        return Nd4j.createUninitializedDetached(kernels.dataType(), point.length());
    }

    private void checkOpen() {
        if (closed) {
            throw new IllegalStateException("This Curvature has been closed");
        }
    }

    /** Frees the snapshot and the kept passes. Arrays that were returned stay valid. */
    @Override
    public void close() {
        if (!closed) {
            closed = true;
            expansion.close();
            objective.close();
            cleanUp.forEach(Runnable::run);
            direction.close();
            product.close();
            point.close();
            kernels.close();
        }
    }
}
