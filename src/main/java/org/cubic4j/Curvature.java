package org.cubic4j;

import java.util.Map;
import java.util.Objects;
import org.cubic4j.core.Engine;
import org.cubic4j.internal.derivative.Engines;
import org.cubic4j.internal.derivative.samediff.GraphLoss;
import org.cubic4j.internal.linalg.Kernels;
import org.cubic4j.internal.linalg.Operand;
import org.cubic4j.internal.linalg.Vector;
import org.cubic4j.internal.network.Batch;
import org.cubic4j.internal.network.Network;
import org.cubic4j.internal.network.NetworkReader;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Objective;
import org.cubic4j.internal.objective.Sample;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The loss, gradient and exact Hessian-vector products of a model on some data, at a snapshot of both. For a network
 * the loss is DL4J's training loss: the mean over the examples, plus penalties.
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
    private boolean closed;

    private <S extends Sample> Curvature(Vector point, Objective<S> objective, S sample) {
        this.kernels = point.kernels();
        this.point = point;
        this.objective = objective;
        expansion = objective.expand(point, sample);
        direction = new Operand("v", point);
        product = new Operand("out", point);
    }

    /**
     * Expands a dense network's loss on the fastest engine.
     *
     * @throws IllegalArgumentException naming a layer or setting that is not supported, or what is wrong with the data
     */
    public static Curvature of(MultiLayerNetwork net, org.nd4j.linalg.dataset.api.DataSet data) {
        return of(net, data, Engine.AUTO);
    }

    /** Expands a dense network's loss on the given engine. */
    public static Curvature of(MultiLayerNetwork net, org.nd4j.linalg.dataset.api.DataSet data, Engine engine) {
        Objects.requireNonNull(engine, "engine");
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            INDArray parameters = NetworkReader.parameters(net);
            Network network = NetworkReader.read(net.getLayerWiseConfigurations());
            Batch batch = network.batch(Objects.requireNonNull(data, "data"));
            Kernels kernels = Kernels.forBackend(parameters.dataType());
            if (!batch.isFinite(kernels)) {
                throw new IllegalArgumentException("The features or labels hold NaN or infinity");
            }
            Engine chosen = Engines.choose(engine, network, net, batch);
            return new Curvature(snapshot(parameters, kernels), Engines.objective(chosen, network, kernels), batch);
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
            GraphLoss read = new GraphLoss(graph, loss, placeholders);
            Curvature curvature =
                    new Curvature(read.variables(Kernels.forBackend(read.dataType())), read.objective(), read.feed());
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
            direction.close();
            product.close();
            point.close();
            kernels.close();
        }
    }
}
