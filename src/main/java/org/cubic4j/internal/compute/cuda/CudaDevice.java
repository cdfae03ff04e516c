package org.cubic4j.internal.compute.cuda;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compute.Buffer;
import org.cubic4j.internal.compute.ColumnFormula;
import org.cubic4j.internal.compute.Convolver;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.DeviceException;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.GaussianBlocks;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.RoutedConvolver;
import org.cubic4j.internal.compute.Scalar;
import org.cubic4j.internal.compute.Scratch;
import org.cubic4j.internal.compute.SyncedVector;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.cpu.CpuDevice;
import org.cubic4j.internal.compute.cuda.Command.Corner;
import org.cubic4j.internal.compute.cuda.Kernels.Layout;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Computes on an NVIDIA card. Calls are only noted in a {@link CommandQueue}, which hands them to the card when a burst
 * ends or something is copied. Closing the device frees all its vectors, and so does dropping it with them.
 */
public final class CudaDevice implements Device {
    private static final int PATCH_ENTRIES = 1 << 25;

    private final Card card;
    private final DataType type;
    private final CpuDevice host;
    private final CommandQueue queue;
    private final MemoryPool pool;
    private final Kernels kernels;
    private final FormulaKernels formulas;
    private final RouteTables routes;
    private final CudaEigensolver decomposer;
    private final RecentUploads uploads;
    private final Scratch diagonals = new Scratch(this);
    private final RoutedConvolver convolver = new RoutedConvolver(this, PATCH_ENTRIES);
    private @Nullable Vector quantiles;

    /**
     * Opens the first card that {@code CUDA_VISIBLE_DEVICES} allows.
     *
     * @throws DeviceException if the driver, a library or memory is lacking
     */
    public CudaDevice(DataType type) {
        this(Card.shared(), type);
    }

    CudaDevice(Card card, DataType type) {
        this.card = card;
        this.type = type;
        CudaStream stream = new CudaStream(card);
        try {
            queue = new CommandQueue(stream, type);
        } catch (DeviceException e) {
            stream.close();
            throw e;
        }
        host = new CpuDevice(type);
        pool = new MemoryPool(queue);
        kernels = new Kernels(queue, type);
        formulas = new FormulaKernels(queue, pool, kernels, type);
        routes = new RouteTables(queue, pool, kernels);
        decomposer = new CudaEigensolver(queue, pool, type);
        uploads = new RecentUploads(queue, pool);
    }

    @Override
    public Backend backend() {
        return Backend.CUDA;
    }

    @Override
    public String name() {
        return card.name;
    }

    @Override
    public Device another(DataType otherType) {
        return new CudaDevice(card, otherType);
    }

    @Override
    public HostDevice host() {
        return host;
    }

    @Override
    public boolean isAsynchronous() {
        return true;
    }

    @Override
    public long allocatableBytes() {
        return card.memory().free();
    }

    @Override
    public long totalBytes() {
        return card.memory().total();
    }

    @Override
    public void requireRoom(String purpose, long bytes) {
        if (bytes > allocatableBytes()) {
            CudaResources.collectDropped();
        }
        long free = allocatableBytes();
        if (bytes > free) {
            throw Card.full(
                    "for " + purpose + " (" + MemoryPool.mebibytes(free) + " of " + MemoryPool.mebibytes(bytes) + ")");
        }
    }

    @Override
    public DataType dataType() {
        return type;
    }

    @Override
    public Buffer allocate(long length) {
        return new CudaBuffer(type, length, pool, kernels);
    }

    @Override
    public SyncedVector mirror(Vector onHost) {
        Vector onCard = vector(onHost.length());
        SyncedBuffer synced = new SyncedBuffer(queue, host, onHost, CudaBuffer.of(onCard, pool));
        return new SyncedVector(onHost, onCard, synced::toDevice, synced::toHost);
    }

    private boolean isPlain(Vector onHost) {
        return onHost.device() instanceof CpuDevice && onHost.device().dataType() == type;
    }

    @Override
    public void upload(Vector onHost, Vector target) {
        if (isPlain(onHost)) {
            queue.upload(host.bytes(onHost), pool.toWrite(target));
        } else {
            write(onHost.toArray(), target);
        }
    }

    @Override
    public void download(Vector source, Vector onHost) {
        if (isPlain(onHost)) {
            queue.download(pool.toRead(source), host.bytes(onHost));
        } else {
            onHost.setEntries(read(source));
        }
    }

    @Override
    public double[] read(Vector source) {
        ByteBuffer bytes = CommandQueue.bytes((int) bytes(source.length()));
        queue.download(pool.toRead(source), bytes);
        double[] entries = new double[source.length()];
        Arrays.setAll(entries, i -> type == DataType.FLOAT ? bytes.getFloat() : bytes.getDouble());
        return entries;
    }

    @Override
    public void write(double[] entries, Vector target) {
        ByteBuffer bytes = CommandQueue.bytes((int) bytes(entries.length));
        Arrays.stream(entries)
                .forEach(type == DataType.FLOAT ? entry -> bytes.putFloat((float) entry) : bytes::putDouble);
        queue.upload(bytes.flip(), pool.toWrite(target));
    }

    @Override
    public double dot(Vector x, Vector y) {
        return dotLater(x, y).get();
    }

    @Override
    public double sum(Vector x) {
        return sumLater(x).get();
    }

    @Override
    public Scalar dotLater(Vector x, Vector y) {
        Scalar sum = formulas.sum(x.length(), at -> at.read(x).times(at.read(y)));
        // Callers go by a dot's overflow to tell that a matrix product would overflow.
        return type == DataType.FLOAT ? () -> (float) sum.get() : sum;
    }

    @Override
    public Scalar sumLater(Vector x) {
        return formulas.sum(x.length(), at -> at.read(x));
    }

    @Override
    public void combine(double a, Vector x, double b, Vector y) {
        y.requireLength(x.length());
        if (a == 0 && b == 0) {
            kernels.clear(pool.toWrite(y), y.length());
        } else if (a == 0 || b == 0) {
            map(y.length(), at -> at.write(y, at.read(a == 0 ? y : x).scaled(a + b)));
        } else {
            map(
                    y.length(),
                    at -> at.write(y, at.read(x).scaled(a).plus(at.read(y).scaled(b))));
        }
    }

    private Corner toRead(Matrix matrix, int row) {
        return new Corner(pool.toRead(matrix) + bytes(row), Math.max(1, matrix.rows()));
    }

    private Corner toWrite(Matrix matrix, int row) {
        return new Corner(pool.toWrite(matrix) + bytes(row), Math.max(1, matrix.rows()));
    }

    @Override
    public void multiply(Form form, Matrix a, Matrix b, double keep, Matrix c) {
        int depth = c.requireProductOf(form, a, b);
        queue.add(new Command.Product(
                form, c.rows(), c.columns(), depth, toRead(a, 0), toRead(b, 0), keep, toWrite(c, 0)));
    }

    @Override
    public void multiplyRows(boolean transposed, Matrix square, Matrix b, int first, Matrix c) {
        c.requireRowProductOf(square, b, first);
        int size = square.rows();
        queue.add(new Command.Product(
                transposed ? Form.AT_B : Form.A_B,
                size,
                c.columns(),
                size,
                toRead(square, 0),
                toRead(b, first),
                0,
                toWrite(c, first)));
    }

    @Override
    public void gram(double weight, Matrix a, double keep, Matrix c) {
        int depth = c.requireProductOf(Form.AT_B, a, a);
        queue.add(new Command.Gram(c.rows(), depth, weight, toRead(a, 0), keep, toWrite(c, 0)));
    }

    private static Layout inColumns(Corner corner) {
        return new Layout(corner.address(), 1, corner.stride());
    }

    @Override
    public double[] diagonal(Matrix square) {
        int size = square.rows();
        square.requireShape(size, size);
        Matrix entries = diagonals.matrix(size, 1);
        kernels.copyBlock(
                size, 1, new Layout(pool.toRead(square), size + 1L, 0), false, inColumns(toWrite(entries, 0)));
        return read(entries);
    }

    @Override
    public void addToDiagonal(Matrix square, double[] addends) {
        int size = addends.length;
        square.requireShape(size, size);
        Matrix entries = diagonals.matrix(size, 1);
        write(addends, entries);
        kernels.copyBlock(size, 1, inColumns(toRead(entries, 0)), true, new Layout(pool.toWrite(square), size + 1L, 0));
    }

    @Override
    public List<double[]> decompose(List<Matrix> matrices) {
        return decomposer.decompose(matrices);
    }

    @Override
    public void map(int length, Formula formula) {
        formulas.run(length, 1, formula::evaluate);
    }

    @Override
    public void mapColumns(int rows, int columns, ColumnFormula formula) {
        formulas.run(rows, columns, formula);
    }

    @Override
    public Convolver convolver() {
        return convolver;
    }

    @Override
    public void takeRows(Matrix all, int first, Matrix some) {
        all.requireRows(first, some);
        kernels.copyBlock(
                some.rows(), some.columns(), inColumns(toRead(all, first)), false, inColumns(toWrite(some, 0)));
    }

    @Override
    public void putRows(Matrix some, Matrix all, int first) {
        all.requireRows(first, some);
        kernels.copyBlock(
                some.rows(), some.columns(), inColumns(toRead(some, 0)), false, inColumns(toWrite(all, first)));
    }

    @Override
    public void route(Route route, double weight, Vector in, boolean adds, Vector out) {
        routes.follow(route, weight, in, adds, out);
    }

    @Override
    public void scaleRows(Vector factors, Matrix matrix) {
        factors.requireLength(matrix.rows());
        kernels.scaleRows(matrix.rows(), matrix.length(), pool.toRead(factors), pool.toWrite(matrix));
    }

    @Override
    public void spreadRowSums(Matrix in, Matrix out) {
        out.requireShape(in.rows(), in.columns());
        kernels.spreadRows(in.rows(), in.length(), false, pool.toRead(in), pool.toWrite(out));
    }

    @Override
    public void spreadRowMaxima(Matrix in, Matrix out) {
        out.requireShape(in.rows(), in.columns());
        kernels.spreadRows(in.rows(), in.length(), true, pool.toRead(in), pool.toWrite(out));
    }

    @Override
    public void load(INDArray source, Matrix target) {
        target.requireShape(source.size(0), source.size(1));
        long address = host.withRows(source, uploads::addressOf);
        kernels.copyBlock(
                target.rows(),
                target.columns(),
                new Layout(address, target.columns(), 1),
                false,
                inColumns(toWrite(target, 0)));
        // By itself, since the next batch may lie elsewhere, and the pass that follows should not depend on that.
        queue.flush();
    }

    @Override
    public void fillGaussian(long seed, Vector x) {
        Vector levels = quantiles;
        if (levels == null) {
            double[] entries = GaussianBlocks.quantiles();
            levels = vector(entries.length);
            write(entries, levels);
            quantiles = levels;
        }
        kernels.gaussian(GaussianBlocks.key(seed), x.length(), pool.toRead(levels), pool.toWrite(x));
    }

    @Override
    public Burst burst() {
        return queue::flush;
    }

    @Override
    public String toString() {
        return "CUDA " + card.toolkit.release() + " (" + card.name + ")";
    }

    @Override
    public void close() {
        queue.stream.close();
        host.close();
    }
}
