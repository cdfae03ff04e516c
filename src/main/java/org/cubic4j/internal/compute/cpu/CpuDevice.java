package org.cubic4j.internal.compute.cpu;

import java.util.Arrays;
import java.util.List;
import org.cubic4j.internal.compute.ColumnFormula;
import org.cubic4j.internal.compute.Convolver;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.GaussianBlocks;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.RowHashes;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Computes in host memory, with BLAS calls and SIMD-friendly Java loops, split across the cores. It uses ND4J ops only
 * for arrays of unusual layout or type, since after each op ND4J's OpenMP threads spin for milliseconds on the cores we
 * need.
 */
public final class CpuDevice extends CpuArrays {
    // Below these amounts of work, handing a part to another core costs more than it saves.
    private static final int ENTRIES_PER_BLAS_PART = 1 << 13;
    private static final int ENTRIES_PER_COPY_PART = 1 << 12;
    private static final int ENTRIES_PER_FORMULA_PART = 1 << 10;

    private final WorkerPool workers;
    private final Blas[] blas;
    private final ChunkEvaluator<?>[] evaluators;
    private final ColumnEvaluator[] columnEvaluators;
    private final MatrixProducts products;
    private final DirectConvolver convolver;
    private final double[] partials;
    private final Burst burst = this::endBurst;
    private final WorkerPool.Job dotJob = this::dotPart;
    private final WorkerPool.Job combineJob = this::combinePart;
    private final WorkerPool.Job mapJob = this::mapPart;
    private final WorkerPool.Job routeJob = this::routePart;
    private final WorkerPool.Job spreadJob = this::spreadPart;
    private int burstDepth;

    // The current call's arguments. A lambda that captured them would be allocated on every call.
    private final Vector[] operands = new Vector[2];
    private Formula formula = unused -> {};
    private Route nextRoute = Route.whole(0, 0);
    private RowReduction reduction = RowReduction.SUM;
    private int length;
    private double factor;
    private double keep;

    public CpuDevice(DataType type) {
        super(type);
        Nd4j.getBackend(); // ND4J sets BLAS's thread count as it starts.
        workers = BlasThreads.WORKERS;
        blas = new Blas[workers.size()];
        evaluators = new ChunkEvaluator<?>[workers.size()];
        partials = new double[workers.size()];
        Arrays.setAll(blas, part -> new Blas(type));
        Arrays.setAll(
                evaluators,
                part -> type == DataType.FLOAT
                        ? new ChunkEvaluator<>(FloatChunk::new)
                        : new ChunkEvaluator<>(DoubleChunk::new));
        columnEvaluators = Arrays.stream(evaluators).map(ColumnEvaluator::new).toArray(ColumnEvaluator[]::new);
        products = new MatrixProducts(blas, this::run);
        convolver = new DirectConvolver(this, blas, this::run, workers, Blas.keepsSmallProductsInPlace());
    }

    /** Tells whether ND4J's arrays are in host memory, and BLAS is at hand. */
    public static boolean isAvailable() {
        return Nd4j.getEnvironment().isCPU() && Blas.isAvailable();
    }

    @Override
    public CpuDevice another(DataType otherType) {
        return new CpuDevice(otherType);
    }

    @Override
    public double dot(Vector x, Vector y) {
        int parts = runOnPair(dotJob, x, y);
        double sum = 0;
        for (int part = 0; part < parts; part++) {
            sum += partials[part];
        }
        return sum;
    }

    private void dotPart(int part, int parts) {
        int first = start(part, parts);
        partials[part] = blas[part].dot(
                start(part + 1, parts) - first, Blas.address(operands[0], first), Blas.address(operands[1], first));
    }

    @Override
    public double sum(Vector x) {
        return HostLoops.sum(x);
    }

    @Override
    public void combine(double a, Vector x, double b, Vector y) {
        factor = a;
        keep = b;
        runOnPair(combineJob, x, y);
    }

    private void combinePart(int part, int parts) {
        int end = start(part + 1, parts);
        // In pieces, so that the second call finds y in the cache.
        for (int first = start(part, parts); first < end; first += ENTRIES_PER_BLAS_PART) {
            int count = Math.min(ENTRIES_PER_BLAS_PART, end - first);
            long y = Blas.address(operands[1], first);
            if (keep != 1) {
                blas[part].scale(count, keep, y);
            }
            if (factor != 0) {
                blas[part].axpy(count, factor, Blas.address(operands[0], first), y);
            }
        }
    }

    private int runOnPair(WorkerPool.Job job, Vector x, Vector y) {
        y.requireLength(x.length());
        length = x.length();
        operands[0] = x;
        operands[1] = y;
        return run(job, length / ENTRIES_PER_BLAS_PART);
    }

    @Override
    public void multiply(Form form, Matrix a, Matrix b, double keepFactor, Matrix c) {
        products.multiply(form, a, b, keepFactor, c);
    }

    @Override
    public void multiplyRows(boolean transposed, Matrix square, Matrix b, int first, Matrix c) {
        products.multiplyRows(transposed, square, b, first, c);
    }

    @Override
    public void gram(double weight, Matrix a, double keepFactor, Matrix c) {
        products.gram(weight, a, keepFactor, c);
    }

    @Override
    public double[] diagonal(Matrix square) {
        return HostLoops.diagonal(square);
    }

    @Override
    public void addToDiagonal(Matrix square, double[] addends) {
        HostLoops.addToDiagonal(square, addends);
    }

    @Override
    public List<double[]> decompose(List<Matrix> matrices) {
        return products.decompose(matrices);
    }

    @Override
    public void map(int entries, Formula next) {
        length = entries;
        formula = next;
        workers.run(mapJob, workers.fineParts(entries / ENTRIES_PER_FORMULA_PART));
    }

    private void mapPart(int part, int parts) {
        evaluators[WorkerPool.member()].evaluate(formula, length, start(part, parts), start(part + 1, parts));
    }

    @Override
    public void mapColumns(int rows, int columns, ColumnFormula next) {
        workers.run(
                (part, parts) -> columnEvaluators[WorkerPool.member()].evaluate(
                        next,
                        rows,
                        columns,
                        WorkerPool.boundary(columns, part, parts, 1),
                        WorkerPool.boundary(columns, part + 1, parts, 1)),
                Math.max(1, Math.min(columns, workers.fineParts(rows * columns / ENTRIES_PER_FORMULA_PART))));
    }

    @Override
    public Convolver convolver() {
        return convolver;
    }

    @Override
    public void takeRows(Matrix all, int first, Matrix some) {
        all.requireRows(first, some);
        workers.run(
                (part, parts) -> HostLoops.copyRows(all, first, some, 0, some.rows(), part, parts),
                parts(some.length() / ENTRIES_PER_COPY_PART));
    }

    @Override
    public void putRows(Matrix some, Matrix all, int first) {
        all.requireRows(first, some);
        workers.run(
                (part, parts) -> HostLoops.copyRows(some, 0, all, first, some.rows(), part, parts),
                parts(some.length() / ENTRIES_PER_COPY_PART));
    }

    @Override
    public void route(Route route, double weight, Vector in, boolean adds, Vector out) {
        route.requireFit(in, out);
        nextRoute = route;
        factor = weight;
        keep = adds ? 1 : 0;
        length = out.length();
        operands[0] = in;
        operands[1] = out;
        run(routeJob, Math.max(in.length(), length) / ENTRIES_PER_BLAS_PART);
    }

    private void routePart(int part, int parts) {
        HostRoutes.follow(
                nextRoute,
                factor,
                operands[0],
                keep == 1,
                operands[1],
                blas[part],
                start(part, parts),
                start(part + 1, parts));
    }

    @Override
    public void scaleRows(Vector factors, Matrix matrix) {
        for (int j = 0; j < matrix.columns(); j++) {
            Vector column = matrix.view(j * matrix.rows(), matrix.rows(), 1);
            column.setProduct(column, factors);
        }
    }

    @Override
    public void spreadRowSums(Matrix in, Matrix out) {
        spreadRows(in, out, RowReduction.SUM);
    }

    @Override
    public void spreadRowMaxima(Matrix in, Matrix out) {
        spreadRows(in, out, RowReduction.MAXIMUM);
    }

    private void spreadRows(Matrix in, Matrix out, RowReduction next) {
        operands[0] = in;
        operands[1] = out;
        reduction = next;
        workers.run(spreadJob, parts(in.length() / ENTRIES_PER_COPY_PART));
    }

    private void spreadPart(int part, int parts) {
        reduction.spread((Matrix) operands[0], (Matrix) operands[1], part, parts);
    }

    @Override
    public void load(INDArray source, Matrix target) {
        target.requireShape(source.size(0), source.size(1));
        if (isRowMajor(source)) {
            HostMemory rowMajor = new HostMemory(source);
            workers.run(
                    (part, parts) -> HostLoops.transpose(rowMajor, target, part, parts),
                    parts(target.length() / ENTRIES_PER_BLAS_PART));
        } else {
            unusualArrays.load(source, target);
        }
    }

    @Override
    public long[] hashRows(INDArray array) {
        if (!isRowMajor(array)) {
            return unusualArrays.hashRows(array);
        }
        HostMemory rowMajor = new HostMemory(array);
        int columns = array.columns();
        long[] hashes = new long[array.rows()];
        workers.run(
                (part, parts) -> RowHashes.fill(
                        rowMajor::get,
                        columns,
                        hashes,
                        WorkerPool.boundary(hashes.length, part, parts, RowHashes.ROWS_AT_ONCE),
                        WorkerPool.boundary(hashes.length, part + 1, parts, RowHashes.ROWS_AT_ONCE)),
                parts(array.length() / ENTRIES_PER_BLAS_PART));
        return hashes;
    }

    @Override
    public void fillGaussian(long seed, Vector x) {
        HostMemory memory = CpuBuffer.memory(x);
        workers.run(
                (part, parts) -> GaussianBlocks.fill(
                        seed,
                        WorkerPool.boundary(x.length(), part, parts, GaussianBlocks.BLOCK),
                        WorkerPool.boundary(x.length(), part + 1, parts, GaussianBlocks.BLOCK),
                        (first, values, count) -> memory.set(x.offset() + first, values, count)),
                parts(x.length() / ENTRIES_PER_BLAS_PART));
    }

    @Override
    public Burst burst() {
        if (burstDepth++ == 0) {
            BlasThreads.borrow();
        }
        return burst;
    }

    private void endBurst() {
        if (--burstDepth == 0) {
            BlasThreads.giveBack();
        }
    }

    private int run(WorkerPool.Job job, long worthwhileParts) {
        if (worthwhileParts == 0) {
            // Too small for BLAS to start its own threads either.
            job.run(0, 1);
        } else {
            try (Burst open = burst()) {
                workers.run(job, parts(worthwhileParts));
            }
        }
        return parts(worthwhileParts);
    }

    private int parts(long worthwhile) {
        return (int) Math.max(1, Math.min(workers.size(), worthwhile));
    }

    private int start(int part, int parts) {
        return WorkerPool.boundary(length, part, parts, HostMemory.CACHE_LINE);
    }

    @Override
    public void close() {
        super.close();
        convolver.close();
    }
}
