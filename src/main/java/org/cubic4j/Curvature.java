package org.cubic4j;

import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.cubic4j.core.Backend;
import org.cubic4j.core.Certificate;
import org.cubic4j.core.Engine;
import org.cubic4j.core.Estimate;
import org.cubic4j.core.SpectralDensity;
import org.cubic4j.internal.batch.Batch;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Operand;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.dl4j.BatchReader;
import org.cubic4j.internal.method.Checks;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.objective.Sample;
import org.cubic4j.internal.problem.GraphProblems;
import org.cubic4j.internal.problem.NetworkProblem;
import org.cubic4j.internal.problem.Problem;
import org.cubic4j.internal.problem.ProgressLog;
import org.cubic4j.internal.spectrum.Spectrum;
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
 * Frozen weights and running statistics count as constants. A part without an exact rule gets central differences.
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
    private static final int TRACE_PROBES = 100;
    private static final int DENSITY_PROBES = 10;

    private final Problem<?> problem;
    private final Device device;
    private final Vector point;
    private final Expansion expansion;
    private final Operand direction;
    private final Operand product;
    private final Spectrum spectrum;
    private final ProgressLog progressLog = new ProgressLog();
    private final Map<Boolean, Eigenpair> extremes = new HashMap<>();
    private LongConsumer progress = count -> {};
    private long products;
    private boolean closed;

    private record Eigenpair(double value, INDArray vector) {}

    private <S extends Sample> Curvature(Problem<S> problem) {
        this.problem = problem;
        point = problem.x();
        device = point.device();
        expansion = problem.objective().expand(point, problem.whole());
        direction = new Operand("v", point);
        product = new Operand("out", point);
        spectrum = new Spectrum(this::reportedProduct, problem.objective(), point, 0);
    }

    private void reportedProduct(Vector v, Vector out) {
        expansion.hessianTimes(v, out);
        progress.accept(++products);
        progressLog.beat(() -> "Analysing the curvature: " + products + " Hessian-vector products so far");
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
        return of(net, data, engine, Backend.AUTO);
    }

    /** The same on a backend of your choice. */
    public static Curvature of(Model net, org.nd4j.linalg.dataset.api.DataSet data, Engine engine, Backend backend) {
        return of(net, List.of(Objects.requireNonNull(data, "data")).iterator(), BatchReader::read, engine, backend);
    }

    public static Curvature of(Model net, MultiDataSet data) {
        return of(net, data, Engine.AUTO);
    }

    public static Curvature of(Model net, MultiDataSet data, Engine engine) {
        return of(net, data, engine, Backend.AUTO);
    }

    /** The same on a backend of your choice. */
    public static Curvature of(Model net, MultiDataSet data, Engine engine, Backend backend) {
        return of(net, List.of(Objects.requireNonNull(data, "data")).iterator(), BatchReader::read, engine, backend);
    }

    /**
     * Expands the mean loss over all the iterator's batches, which it copies. It resets the iterator first if it can.
     */
    public static Curvature of(Model net, DataSetIterator data) {
        return of(net, data, Backend.AUTO);
    }

    /** The same on a backend of your choice. */
    public static Curvature of(Model net, DataSetIterator data, Backend backend) {
        if (data.resetSupported()) {
            data.reset();
        }
        return of(net, data, BatchReader::read, Engine.AUTO, backend);
    }

    /** See {@link #of(Model, DataSetIterator)}. */
    public static Curvature of(Model net, MultiDataSetIterator data) {
        return of(net, data, Backend.AUTO);
    }

    /** The same on a backend of your choice. */
    public static Curvature of(Model net, MultiDataSetIterator data, Backend backend) {
        if (data.resetSupported()) {
            data.reset();
        }
        return of(net, data, BatchReader::read, Engine.AUTO, backend);
    }

    private static <D> Curvature of(
            Model net, Iterator<D> data, BiFunction<BatchReader, D, Batch> read, Engine engine, Backend backend) {
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces()) {
            return new Curvature(NetworkProblem.of(net, data, read, engine, backend));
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
            return new Curvature(GraphProblems.exact(graph, loss, placeholders));
        }
    }

    public double loss() {
        checkOpen();
        return expansion.loss();
    }

    public INDArray gradient() {
        return newArrayFrom(expansion::gradient);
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

    /**
     * Returns T[u, v], the derivative of Hv along u, in a new array. It comes from the SameDiff engine and is exact,
     * except for a network with a part that has no rule.
     */
    public INDArray thirdDerivativeTimes(INDArray u, INDArray v) {
        checkOpen();
        try (MemoryWorkspace outside = Nd4j.getMemoryManager().scopeOutOfWorkspaces();
                Operand along = new Operand("u", point)) {
            return newArrayFrom(out -> expansion.thirdDerivativeTimes(along.read(u), direction.read(v), out));
        }
    }

    /** Hears how many products the methods below have taken so far, after each. They also log every ten seconds. */
    public void onProgress(LongConsumer listener) {
        progress = Objects.requireNonNull(listener, "listener");
    }

    /** The most negative eigenvalue, by Lanczos. Frozen weights and running statistics are left out. */
    public double smallestEigenvalue() {
        return extreme(true).value;
    }

    public double largestEigenvalue() {
        return extreme(false).value;
    }

    /** A unit eigenvector of {@link #smallestEigenvalue}. */
    public INDArray smallestEigenvector() {
        return extreme(true).vector.dup();
    }

    /** A unit eigenvector of {@link #largestEigenvalue}. */
    public INDArray largestEigenvector() {
        return extreme(false).vector.dup();
    }

    private Eigenpair extreme(boolean lowest) {
        checkOpen();
        return extremes.computeIfAbsent(lowest, key -> {
            try (Vector vector = point.zerosLike()) {
                return new Eigenpair(spectrum.extreme(lowest, vector), Operand.arrayOf(vector));
            }
        });
    }

    /** Hutchinson's estimate of the trace, from 100 products. */
    public Estimate trace() {
        checkOpen();
        return spectrum.trace(TRACE_PROBES);
    }

    /** How the eigenvalues are spread, from ten Lanczos runs of up to 80 products. */
    public SpectralDensity spectralDensity() {
        checkOpen();
        return spectrum.density(DENSITY_PROBES);
    }

    /** Tests, on this data, for a gradient norm of at most epsilon and no eigenvalue below -sqrt(rho epsilon). */
    public Certificate certify(double epsilon, double rho) {
        double curvature = Math.sqrt(Checks.positive("epsilon", epsilon) * Checks.positive("rho", rho));
        return spectrum.certify(device.host().wrap(gradient()).norm(), epsilon, curvature);
    }

    private INDArray newArrayFrom(Consumer<Vector> writer) {
        INDArray array = newArray();
        try (Operand result = new Operand("The result", point)) {
            writer.accept(result.target(array, point));
            result.deliver();
        }
        return array;
    }

    private INDArray newArray() {
        checkOpen();
        return Nd4j.createUninitializedDetached(device.dataType(), point.length());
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
            direction.close();
            product.close();
            problem.close();
        }
    }
}
