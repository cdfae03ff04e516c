package org.cubic4j.internal.compute.cpu;

import static org.bytedeco.openblas.global.openblas_nolapack.CblasColMajor;
import static org.bytedeco.openblas.global.openblas_nolapack.CblasLower;
import static org.bytedeco.openblas.global.openblas_nolapack.CblasNoTrans;
import static org.bytedeco.openblas.global.openblas_nolapack.CblasTrans;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_daxpy;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_ddot;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_dgemm;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_dscal;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_dsyrk;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_saxpy;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_sdot;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_sgemm;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_sscal;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_ssyrk;

import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;
import org.bytedeco.javacpp.DoublePointer;
import org.bytedeco.javacpp.FloatPointer;
import org.bytedeco.javacpp.Loader;
import org.bytedeco.javacpp.Pointer;
import org.bytedeco.openblas.global.openblas;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Matrix;
import org.cubic4j.internal.compute.Vector;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * CBLAS and LAPACKE on raw addresses, in either precision. An instance reuses its pointers, so it serves one thread at
 * a time.
 */
final class Blas {
    /**
     * Up to so many multiplications, OpenBLAS on AVX-512 works on its operands in place and does not copy them first.
     */
    static final int SMALL_PRODUCT = 1_000_000;

    // Copying a large factor takes as long as multiplying so few rows by it. Pieces of this depth stay in the cache.
    private static final int FEW_ROWS = 128;
    private static final int PIECE_DEPTH = 256;
    private static final int PIECE_COLUMNS = 12;
    private static final Set<String> AVX_512 = Set.of("skylakex", "cooperlake", "sapphirerapids");
    private static final byte LOWER = 'L';
    private static final byte VECTORS = 'V';

    private final boolean single;
    private final boolean cutsThinProducts = keepsSmallProductsInPlace();
    // Where each operand of the next gemm begins, and how far apart its columns are.
    private final long[] corners = new long[3];
    private final int[] strides = new int[3];
    private final FloatAt floatA = new FloatAt();
    private final FloatAt floatB = new FloatAt();
    private final FloatAt floatC = new FloatAt();
    private final DoubleAt doubleA = new DoubleAt();
    private final DoubleAt doubleB = new DoubleAt();
    private final DoubleAt doubleC = new DoubleAt();

    Blas(DataType type) {
        single = type == DataType.FLOAT;
    }

    /** Tells whether bytedeco's OpenBLAS binding, which ND4J's CPU backend brings, is present and loads. */
    static boolean isAvailable() {
        try {
            Class.forName("org.bytedeco.openblas.global.openblas_nolapack");
            return true;
        } catch (ClassNotFoundException | LinkageError e) {
            return false;
        }
    }

    /** See {@link #SMALL_PRODUCT}. The processor does not tell: an older OpenBLAS may run AVX2 kernels on it. */
    static boolean keepsSmallProductsInPlace() {
        Pointer function = Loader.addressof("openblas_get_corename");
        return function != null
                && AVX_512.contains(com.sun.jna.Function.getFunction(new com.sun.jna.Pointer(function.address()))
                        .invokeString(new Object[0], false)
                        .toLowerCase(Locale.ROOT));
    }

    double dot(int n, long x, long y) {
        return single
                ? cblas_sdot(n, floatA.at(x), 1, floatB.at(y), 1)
                : cblas_ddot(n, doubleA.at(x), 1, doubleB.at(y), 1);
    }

    void axpy(int n, double a, long x, long y) {
        if (single) {
            cblas_saxpy(n, (float) a, floatA.at(x), 1, floatB.at(y), 1);
        } else {
            cblas_daxpy(n, a, doubleA.at(x), 1, doubleB.at(y), 1);
        }
    }

    /** x = a x, where a = 0 also clears NaN; BLAS versions disagree on that. */
    void scale(int n, double a, long x) {
        if (a == 0) {
            Pointer.memset(floatA.at(x), 0, (long) n * (single ? Float.BYTES : Double.BYTES));
        } else if (single) {
            cblas_sscal(n, (float) a, floatA.at(x), 1);
        } else {
            cblas_dscal(n, a, doubleA.at(x), 1);
        }
    }

    /** Multiplies into the columns of c from {@code first} up to {@code end}. */
    void gemm(Device.Form form, Matrix a, Matrix b, double keep, Matrix c, int first, int end) {
        int depth = form == Device.Form.AT_B ? a.rows() : a.columns();
        boolean cuts = cutsThinProducts
                && form != Device.Form.AT_B
                && c.rows() <= FEW_ROWS
                && (long) c.rows() * (end - first) * depth > SMALL_PRODUCT;
        int pieces = cuts ? (depth + PIECE_DEPTH - 1) / PIECE_DEPTH : 1;
        int width = cuts
                ? SMALL_PRODUCT / (c.rows() * Math.min(depth, PIECE_DEPTH)) / PIECE_COLUMNS * PIECE_COLUMNS
                : end - first;
        for (int piece = 0; piece < pieces; piece++) {
            int from = WorkerPool.boundary(depth, piece, pieces, 1);
            int terms = WorkerPool.boundary(depth, piece + 1, pieces, 1) - from;
            for (int column = first; column < end; column += width) {
                aim(0, a, 0, from);
                aim(1, b, form == Device.Form.A_BT ? column : from, form == Device.Form.A_BT ? from : column);
                aim(2, c, 0, column);
                gemm(form, c.rows(), Math.min(width, end - column), terms, 1, piece == 0 ? keep : 1);
            }
        }
    }

    /** The same for {@link Device#multiplyRows}. */
    void gemmRows(boolean transposed, Matrix square, Matrix b, int row, Matrix c, int first, int end) {
        aim(0, square, 0, 0);
        aim(1, b, row, first);
        aim(2, c, row, first);
        gemm(transposed ? Device.Form.AT_B : Device.Form.A_B, square.rows(), end - first, square.rows(), 1, 0);
    }

    /** The same for {@link Device#gram}: a triangle, and the rectangle below it. */
    void syrk(double weight, Matrix a, double keep, Matrix c, int first, int end) {
        int n = end - first;
        long in = address(a, first * a.rows());
        long out = address(c, first * c.rows() + first);
        long start = System.nanoTime();
        if (single) {
            cblas_ssyrk(
                    CblasColMajor,
                    CblasLower,
                    CblasTrans,
                    n,
                    a.rows(),
                    (float) weight,
                    floatA.at(in),
                    a.rows(),
                    (float) keep,
                    floatC.at(out),
                    c.rows());
        } else {
            cblas_dsyrk(
                    CblasColMajor,
                    CblasLower,
                    CblasTrans,
                    n,
                    a.rows(),
                    weight,
                    doubleA.at(in),
                    a.rows(),
                    keep,
                    doubleC.at(out),
                    c.rows());
        }
        BlasClock.addSince(start);
        if (end < c.rows()) {
            aim(0, a, 0, end);
            aim(1, a, 0, first);
            aim(2, c, end, first);
            gemm(Device.Form.AT_B, c.rows() - end, n, a.rows(), weight, keep);
        }
    }

    /** See {@link Device#decompose}. */
    double[] decomposeLower(Matrix a) {
        int n = a.rows();
        long at = address(a, 0);
        long start = System.nanoTime();
        double[] values;
        int info;
        if (single) {
            try (FloatPointer found = new FloatPointer(n)) {
                info = openblas.LAPACKE_ssyevd(CblasColMajor, VECTORS, LOWER, n, floatA.at(at), n, found);
                values = IntStream.range(0, n).mapToDouble(found::get).toArray();
            }
        } else {
            try (DoublePointer found = new DoublePointer(n)) {
                info = openblas.LAPACKE_dsyevd(CblasColMajor, VECTORS, LOWER, n, doubleA.at(at), n, found);
                values = IntStream.range(0, n).mapToDouble(found::get).toArray();
            }
        }
        BlasClock.addSince(start);
        return info == 0 ? values : new double[0];
    }

    /** Sets where operand 0, 1 or 2 of the next gemm begins. */
    Blas aim(int operand, Matrix matrix, int row, int column) {
        corners[operand] = address(matrix, column * matrix.rows() + row);
        strides[operand] = matrix.rows();
        return this;
    }

    /** Multiplies the operands aimed at into m x n entries, each a sum of k terms. */
    void gemm(Device.Form form, int m, int n, int k, double weight, double keep) {
        int opA = form == Device.Form.AT_B ? CblasTrans : CblasNoTrans;
        int opB = form == Device.Form.A_BT ? CblasTrans : CblasNoTrans;
        long start = System.nanoTime();
        if (single) {
            cblas_sgemm(
                    CblasColMajor,
                    opA,
                    opB,
                    m,
                    n,
                    k,
                    (float) weight,
                    floatA.at(corners[0]),
                    strides[0],
                    floatB.at(corners[1]),
                    strides[1],
                    (float) keep,
                    floatC.at(corners[2]),
                    strides[2]);
        } else {
            cblas_dgemm(
                    CblasColMajor,
                    opA,
                    opB,
                    m,
                    n,
                    k,
                    weight,
                    doubleA.at(corners[0]),
                    strides[0],
                    doubleB.at(corners[1]),
                    strides[1],
                    keep,
                    doubleC.at(corners[2]),
                    strides[2]);
        }
        BlasClock.addSince(start);
    }

    static long address(Vector x, int index) {
        return CpuBuffer.memory(x).address((long) x.offset() + index);
    }

    private static final class FloatAt extends FloatPointer {
        FloatAt at(long target) {
            address = target;
            return this;
        }
    }

    private static final class DoubleAt extends DoublePointer {
        DoubleAt at(long target) {
            address = target;
            return this;
        }
    }
}
