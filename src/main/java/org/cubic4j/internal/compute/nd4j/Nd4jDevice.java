package org.cubic4j.internal.compute.nd4j;

import static org.cubic4j.internal.compute.nd4j.ArrayBuffer.flat;
import static org.cubic4j.internal.compute.nd4j.ArrayBuffer.shaped;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.stream.IntStream;
import org.apache.commons.math3.exception.MaxCountExceededException;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compute.Buffer;
import org.cubic4j.internal.compute.ColumnFormula;
import org.cubic4j.internal.compute.Convolver;
import org.cubic4j.internal.compute.Formula;
import org.cubic4j.internal.compute.GaussianBlocks;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Route;
import org.cubic4j.internal.compute.RoutedConvolver;
import org.cubic4j.internal.compute.RowHashes;
import org.cubic4j.internal.compute.SymmetricEigen;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.api.ops.impl.reduce.same.Max;
import org.nd4j.linalg.api.ops.impl.reduce3.Dot;
import org.nd4j.linalg.api.ops.impl.scalar.ScalarMultiplication;
import org.nd4j.linalg.factory.Nd4j;

/** Computes with plain ND4J ops. It never touches a pointer, so it runs on any backend. */
public final class Nd4jDevice implements HostDevice {
    // Batches of ever-changing sizes must not pile up scratch arrays.
    private static final int MAX_SCRATCH_LENGTHS = 64;
    private static final int PATCH_ENTRIES = 1 << 22;

    private final DataType type;
    private final Map<Integer, ArrayTerms> scratch = new HashMap<>();
    private final Map<Route, INDArray> sourceEntries = new WeakHashMap<>();
    private final RoutedConvolver convolver = new RoutedConvolver(this, PATCH_ENTRIES);

    public Nd4jDevice(DataType type) {
        this.type = type;
    }

    @Override
    public DataType dataType() {
        return type;
    }

    @Override
    public Backend backend() {
        return Backend.ND4J;
    }

    @Override
    public HostDevice another(DataType otherType) {
        return new Nd4jDevice(otherType);
    }

    @Override
    public Buffer allocate(long length) {
        return new ArrayBuffer(type, length);
    }

    @Override
    public Vector wrap(INDArray array) {
        return new Vector(this, new ArrayBuffer(ArrayBuffer.requireVector(array, type)), (int) array.length());
    }

    @Override
    public Vector wrapRows(INDArray array) {
        return new Vector(this, new ArrayBuffer(ArrayBuffer.requireRowMajor(array, type)), (int) array.length());
    }

    @Override
    public double[] read(Vector source) {
        return Transfers.read(flat(source));
    }

    @Override
    public void write(double[] entries, Vector target) {
        Transfers.upload(entries, flat(target));
    }

    @Override
    public double dot(Vector x, Vector y) {
        y.requireLength(x.length());
        return Transfers.read(Nd4j.exec(new Dot(flat(x), flat(y))))[0];
    }

    @Override
    public double sum(Vector x) {
        return Transfers.read(flat(x).sum())[0];
    }

    @Override
    public void combine(double a, Vector x, double b, Vector y) {
        y.requireLength(x.length());
        if (b == 0 && a == 0) {
            flat(y).assign(0);
        } else if (b == 0) {
            scale(a, flat(x), flat(y));
        } else {
            // ND4J's axpy keeps each factor in a cache of constants, which on CUDA is never emptied.
            INDArray addend = a == 0 || a == 1
                    ? flat(x)
                    : scale(a, flat(x), terms(x.length()).fresh());
            if (b != 1) {
                scale(b, flat(y), flat(y));
            }
            if (a != 0) {
                flat(y).addi(addend);
            }
        }
    }

    /** Unlike ND4J's {@code mul}, it does not replace a factor of NaN with a small number. */
    static INDArray scale(double factor, INDArray in, INDArray out) {
        return Nd4j.exec(new ScalarMultiplication(in, null, out, factor));
    }

    @Override
    public void multiply(Form form, Matrix a, Matrix b, double keep, Matrix c) {
        c.requireProductOf(form, a, b);
        Nd4j.gemm(shaped(a), shaped(b), shaped(c), form == Form.AT_B, form == Form.A_BT, 1, keep);
    }

    @Override
    public void multiplyRows(boolean transposed, Matrix square, Matrix b, int first, Matrix c) {
        c.requireRowProductOf(square, b, first);
        Form form = transposed ? Form.AT_B : Form.A_B;
        if (square.rows() == b.rows()) {
            multiply(form, square, b, 0, c);
            return;
        }
        // ND4J's gemm cannot write to a strided view.

        ArrayTerms terms = terms(square.rows() * b.columns());
        Matrix some = terms.freshVector().window(0, square.rows(), b.columns());
        Matrix product = terms.freshVector().window(0, square.rows(), b.columns());
        shaped(some).assign(rowsOf(b, first, square.rows()));
        multiply(form, square, some, 0, product);
        rowsOf(c, first, square.rows()).assign(shaped(product));
    }

    // Built by hand, since ND4J's get returns nothing for some rows of a view.
    private static INDArray rowsOf(Matrix matrix, int first, int count) {
        INDArray from = flat(matrix.window(first, matrix.length() - first, 1));
        return Nd4j.create(from.data(), new long[] {count, matrix.columns()}, new long[] {1, matrix.rows()}, 0, 'f');
    }

    @Override
    public void gram(double weight, Matrix a, double keep, Matrix c) {
        c.requireProductOf(Form.AT_B, a, a);
        Nd4j.gemm(shaped(a), shaped(a), shaped(c), true, false, weight, keep);
    }

    @Override
    public double[] diagonal(Matrix square) {
        return Transfers.read(diagonalView(square));
    }

    @Override
    public void addToDiagonal(Matrix square, double[] addends) {
        INDArray staged = terms(addends.length).fresh();
        Transfers.upload(addends, staged);
        diagonalView(square).addi(staged);
    }

    private static INDArray diagonalView(Matrix square) {
        square.requireShape(square.rows(), square.rows());
        return Nd4j.create(flat(square).data(), new long[] {square.rows()}, new long[] {square.rows() + 1}, 0, 'c');
    }

    @Override
    public List<double[]> decompose(List<Matrix> matrices) {
        return matrices.stream().map(Nd4jDevice::decompose).toList();
    }

    // On the host, since ND4J's own takes seconds.
    private static double[] decompose(Matrix matrix) {
        int size = matrix.rows();
        double[] lower = matrix.toArray();
        double[][] whole = new double[size][size];
        for (int j = 0; j < size; j++) {
            for (int i = j; i < size; i++) {
                whole[i][j] = lower[j * size + i];
                whole[j][i] = whole[i][j];
            }
        }
        try {
            SymmetricEigen eigen = new SymmetricEigen(whole);
            matrix.setEntries(IntStream.range(0, size)
                    .mapToObj(eigen::vector)
                    .flatMapToDouble(Arrays::stream)
                    .toArray());
            return IntStream.range(0, size).mapToDouble(eigen::value).toArray();
        } catch (MaxCountExceededException e) {
            return new double[0];
        }
    }

    @Override
    public long[] hashRows(INDArray array) {
        double[] entries = Transfers.read(array.castTo(type));
        return RowHashes.of(i -> entries[i], array.rows(), array.columns());
    }

    @Override
    public void map(int length, Formula formula) {
        formula.evaluate(terms(length));
    }

    @Override
    public void mapColumns(int rows, int columns, ColumnFormula formula) {
        formula.evaluate(new ColumnArrays(terms(rows * columns), rows, columns));
    }

    @Override
    public Convolver convolver() {
        return convolver;
    }

    @Override
    public void takeRows(Matrix all, int first, Matrix some) {
        all.requireRows(first, some);
        shaped(some).assign(rowsOf(all, first, some.rows()));
    }

    @Override
    public void putRows(Matrix some, Matrix all, int first) {
        all.requireRows(first, some);
        rowsOf(all, first, some.rows()).assign(shaped(some));
    }

    @Override
    public void route(Route route, double weight, Vector in, boolean adds, Vector out) {
        route.requireFit(in, out);
        if (!adds && weight == 1 && route.isCover && indices(route).length() == out.length() && route.isInOrder()) {
            gather(flat(in), indices(route), flat(out));
            return;
        } else if (!adds) {
            out.setZero();
        }
        if (route.lengths.length == 0) {
            return;
        }
        INDArray picked = gather(
                flat(in), indices(route), terms((int) indices(route).length()).fresh());
        // The flag makes the op lock, since several entries may have one target.
        Nd4j.exec(DynamicCustomOp.builder("scatter_add")
                .addInputs(flat(out), indices(route.reversed()), picked.muli(weight))
                .addBooleanArguments(true)
                .addOutputs(flat(out))
                .callInplace(true)
                .build());
    }

    private static INDArray gather(INDArray source, INDArray rows, INDArray target) {
        Nd4j.exec(DynamicCustomOp.builder("gather")
                .addInputs(source, rows)
                .addIntegerArguments(0)
                .addOutputs(target)
                .build());
        return target;
    }

    private INDArray indices(Route route) {
        return sourceEntries.computeIfAbsent(route, key -> Transfers.upload(key.sourceEntries()));
    }

    @Override
    public void scaleRows(Vector factors, Matrix matrix) {
        factors.requireLength(matrix.rows());
        shaped(matrix).muliColumnVector(flat(factors).reshape(matrix.rows(), 1));
    }

    @Override
    public void spreadRowSums(Matrix in, Matrix out) {
        spread(shaped(in).sum(terms(in.rows()).fresh(), 1), out);
    }

    @Override
    public void spreadRowMaxima(Matrix in, Matrix out) {
        spread(Nd4j.exec(new Max(shaped(in), terms(in.rows()).fresh(), 1)), out);
    }

    private static void spread(INDArray column, Matrix out) {
        shaped(out).assign(0).addiColumnVector(column.reshape(out.rows(), 1));
    }

    @Override
    public void load(INDArray source, Matrix target) {
        target.requireShape(source.size(0), source.size(1));
        shaped(target).assign(source.castTo(type));
    }

    @Override
    public void copyRows(INDArray source, int[] rows, INDArray target, int[] targetRows) {
        // ND4J's getRows would launch a kernel for each row.
        INDArray whole = source.castTo(target.dataType());
        try (INDArray from = Transfers.upload(rows);
                INDArray to = Transfers.upload(targetRows);
                INDArray picked =
                        Nd4j.createUninitializedDetached(target.dataType(), 'c', rows.length, source.size(1))) {
            Nd4j.exec(DynamicCustomOp.builder("scatter_upd")
                    .addInputs(target, to, gather(whole, from, picked))
                    .addOutputs(target)
                    .callInplace(true)
                    .build());
        }
    }

    @Override
    public boolean isFinite(INDArray array) {
        // Zero times an entry is NaN unless the entry is finite, and a sum of zeros cannot overflow.
        return Transfers.read(array.castTo(type).mul(0).sum())[0] == 0;
    }

    @Override
    public void fillGaussian(long seed, Vector x) {
        // Drawn on the host: ND4J's own generators give different numbers on each backend.
        double[] values = new double[x.length()];
        GaussianBlocks.fill(
                seed, 0, values.length, (first, block, count) -> System.arraycopy(block, 0, values, first, count));
        x.setEntries(values);
    }

    @Override
    public Burst burst() {
        return () -> {};
    }

    private ArrayTerms terms(int length) {
        if (!scratch.containsKey(length) && scratch.size() == MAX_SCRATCH_LENGTHS) {
            freeTerms();
        }
        ArrayTerms terms = scratch.computeIfAbsent(length, n -> new ArrayTerms(this, n));
        terms.reset();
        return terms;
    }

    private void freeTerms() {
        scratch.values().forEach(ArrayTerms::close);
        scratch.clear();
    }

    @Override
    public String toString() {
        return LoadedBackend.loaded().toString();
    }

    @Override
    public void close() {
        freeTerms();
        convolver.close();
    }
}
