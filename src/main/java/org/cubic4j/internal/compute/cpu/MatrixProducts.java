package org.cubic4j.internal.compute.cpu;

import java.util.Comparator;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.ObjLongConsumer;
import java.util.stream.IntStream;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;

/** The CPU's matrix products and decompositions, each split across the cores. */
final class MatrixProducts {
    // Below this, handing a part to another core costs more than it saves.
    private static final int MULTIPLICATIONS_PER_PART = 1 << 14;
    private static final int COLUMN_ALIGNMENT = 4;

    private final Blas[] blas;
    private final ObjLongConsumer<WorkerPool.Job> runner;
    private final WorkerPool.Job multiplyJob = this::multiplyPart;

    // The current product's arguments. A lambda that captured them would be allocated on every call.
    private final Matrix[] operands = new Matrix[3];
    private Device.Form form = Device.Form.A_B;
    private double keep;

    /** The runner takes a job and the parts that it is worth, and each part has its own {@code blas}. */
    MatrixProducts(Blas[] blas, ObjLongConsumer<WorkerPool.Job> runner) {
        this.blas = blas;
        this.runner = runner;
    }

    void multiply(Device.Form productForm, Matrix a, Matrix b, double keepFactor, Matrix c) {
        long multiplications = (long) c.requireProductOf(productForm, a, b) * c.length();
        form = productForm;
        keep = keepFactor;
        operands[0] = a;
        operands[1] = b;
        operands[2] = c;
        runner.accept(multiplyJob, worthwhileParts(multiplications, c));
    }

    private void multiplyPart(int part, int parts) {
        Matrix c = operands[2];
        blas[part].gemm(form, operands[0], operands[1], keep, c, column(c, part, parts), column(c, part + 1, parts));
    }

    void multiplyRows(boolean transposed, Matrix square, Matrix b, int first, Matrix c) {
        c.requireRowProductOf(square, b, first);
        runner.accept(
                (part, parts) -> blas[part].gemmRows(
                        transposed, square, b, first, c, column(c, part, parts), column(c, part + 1, parts)),
                worthwhileParts((long) square.length() * c.columns(), c));
    }

    private static int column(Matrix result, int part, int parts) {
        return WorkerPool.boundary(result.columns(), part, parts, COLUMN_ALIGNMENT);
    }

    void gram(double weight, Matrix a, double keepFactor, Matrix c) {
        long multiplications = (long) c.requireProductOf(Device.Form.AT_B, a, a) * c.length() / 2;
        runner.accept(
                (part, parts) -> blas[part].syrk(
                        weight,
                        a,
                        keepFactor,
                        c,
                        triangleBoundary(c.columns(), part, parts),
                        triangleBoundary(c.columns(), part + 1, parts)),
                worthwhileParts(multiplications, c));
    }

    // Cuts a lower triangle into runs of columns of equal area.
    private static int triangleBoundary(int size, int part, int parts) {
        return (int) (size * (1 - Math.sqrt(1 - (double) part / parts)));
    }

    private static long worthwhileParts(long multiplications, Matrix result) {
        return Math.min(multiplications / MULTIPLICATIONS_PER_PART, Math.max(1, result.columns() / COLUMN_ALIGNMENT));
    }

    List<double[]> decompose(List<Matrix> matrices) {
        matrices.forEach(matrix -> matrix.requireShape(matrix.rows(), matrix.rows()));
        // One decomposition does not split well, so each core takes the largest that is left.
        Queue<Integer> left = new ConcurrentLinkedQueue<>(IntStream.range(0, matrices.size())
                .boxed()
                .sorted(Comparator.comparingInt(i -> -matrices.get(i).rows()))
                .toList());
        double[][] values = new double[matrices.size()][];
        runner.accept(
                (part, parts) -> {
                    for (Integer i = left.poll(); i != null; i = left.poll()) {
                        values[i] = blas[part].decomposeLower(matrices.get(i));
                    }
                },
                matrices.size());
        return List.of(values);
    }
}
