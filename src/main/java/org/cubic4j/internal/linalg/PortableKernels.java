package org.cubic4j.internal.linalg;

import java.util.HashMap;
import java.util.Map;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.reduce.same.Max;
import org.nd4j.linalg.api.ops.impl.reduce3.Dot;
import org.nd4j.linalg.api.ops.impl.transforms.pairwise.arithmetic.Axpy;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Kernels made of plain ND4J ops. They never touch a pointer, so they run on any backend. */
final class PortableKernels implements Kernels {
    // Batches of ever-changing sizes must not pile up scratch arrays.
    private static final int MAX_SCRATCH_LENGTHS = 64;

    private final DataType type;
    private final Map<Integer, ArrayTerms> scratch = new HashMap<>();

    PortableKernels(DataType type) {
        this.type = type;
    }

    @Override
    public DataType dataType() {
        return type;
    }

    @Override
    public double dot(Vector x, Vector y) {
        y.requireLength(x.length());
        return Nd4j.getExecutioner()
                .execAndReturn(new Dot(x.array(), y.array()))
                .getFinalResult()
                .doubleValue();
    }

    @Override
    public double sum(Vector x) {
        return x.array().sumNumber().doubleValue();
    }

    @Override
    public void combine(double a, Vector x, double b, Vector y) {
        y.requireLength(x.length());
        if (b == 0) {
            y.array().assign(0);
        } else if (b != 1) {
            y.array().muli(b);
        }
        if (a != 0) {
            Nd4j.exec(new Axpy(x.array(), y.array(), y.array(), a));
        }
    }

    @Override
    public void multiply(Form form, Matrix a, Matrix b, double keep, Matrix c) {
        c.requireProductOf(form, a, b);
        Nd4j.gemm(a.array2d(), b.array2d(), c.array2d(), form == Form.AT_B, form == Form.A_BT, 1, keep);
    }

    @Override
    public void map(int length, Formula formula) {
        formula.evaluate(terms(length));
    }

    @Override
    public void spreadRowSums(Matrix in, Matrix out) {
        spread(in.array2d().sum(terms(in.rows()).fresh(), 1), out);
    }

    @Override
    public void spreadRowMaxima(Matrix in, Matrix out) {
        spread(Nd4j.exec(new Max(in.array2d(), terms(in.rows()).fresh(), 1)), out);
    }

    private static void spread(INDArray column, Matrix out) {
        out.array2d().assign(0).addiColumnVector(column.reshape(out.rows(), 1));
    }

    @Override
    public void load(INDArray source, Matrix target) {
        target.requireShape(source.size(0), source.size(1));
        target.array2d().assign(source.castTo(type));
    }

    @Override
    public void copyRows(INDArray source, int[] rows, INDArray target, int first) {
        INDArray range = target.get(NDArrayIndex.interval(first, first + rows.length), NDArrayIndex.all());
        range.assign(source.getRows(rows).reshape(range.shape()).castTo(target.dataType()));
    }

    @Override
    public boolean isFinite(INDArray array) {
        // Zero times an entry is NaN unless the entry is finite, and a sum of zeros cannot overflow.
        return array.castTo(type).mul(0).sumNumber().doubleValue() == 0;
    }

    @Override
    public void fillGaussian(long seed, Vector x) {
        // Drawn on the host: ND4J's own generators give different numbers on each backend.
        double[] values = new double[x.length()];
        GaussianBlocks.fill(
                seed, values.length, 0, 1, (first, block, count) -> System.arraycopy(block, 0, values, first, count));
        INDArray staged = terms(values.length).fresh();
        staged.data().setData(values);
        x.array().assign(staged);
    }

    @Override
    public Burst burst() {
        return () -> {};
    }

    private ArrayTerms terms(int length) {
        if (!scratch.containsKey(length) && scratch.size() == MAX_SCRATCH_LENGTHS) {
            close();
        }
        ArrayTerms terms = scratch.computeIfAbsent(length, n -> new ArrayTerms(this, n));
        terms.reset();
        return terms;
    }

    @Override
    public void close() {
        scratch.values().forEach(ArrayTerms::close);
        scratch.clear();
    }
}
