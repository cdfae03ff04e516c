package org.cubic4j.internal.linalg;

import org.bytedeco.javacpp.DoublePointer;
import org.bytedeco.javacpp.FloatPointer;
import org.bytedeco.javacpp.Pointer;
import org.bytedeco.openblas.global.openblas_nolapack;
import org.nd4j.linalg.api.buffer.DataType;

/** CBLAS on raw addresses, in either precision. An instance reuses its pointers, so it serves one thread at a time. */
final class Blas {
    private final boolean single;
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

    double dot(int n, long x, long y) {
        return single
                ? openblas_nolapack.cblas_sdot(n, floatA.at(x), 1, floatB.at(y), 1)
                : openblas_nolapack.cblas_ddot(n, doubleA.at(x), 1, doubleB.at(y), 1);
    }

    void axpy(int n, double a, long x, long y) {
        if (single) {
            openblas_nolapack.cblas_saxpy(n, (float) a, floatA.at(x), 1, floatB.at(y), 1);
        } else {
            openblas_nolapack.cblas_daxpy(n, a, doubleA.at(x), 1, doubleB.at(y), 1);
        }
    }

    /** x = a x, where a = 0 also clears NaN; BLAS versions disagree on that. */
    void scale(int n, double a, long x) {
        if (a == 0) {
            Pointer.memset(floatA.at(x), 0, (long) n * (single ? Float.BYTES : Double.BYTES));
        } else if (single) {
            openblas_nolapack.cblas_sscal(n, (float) a, floatA.at(x), 1);
        } else {
            openblas_nolapack.cblas_dscal(n, a, doubleA.at(x), 1);
        }
    }

    /** Multiplies into the columns of c from {@code first} up to {@code end}. */
    void gemm(Kernels.Form form, Matrix a, Matrix b, double keep, Matrix c, int first, int end) {
        int order = openblas_nolapack.CblasColMajor;
        int opA = form == Kernels.Form.AT_B ? openblas_nolapack.CblasTrans : openblas_nolapack.CblasNoTrans;
        int opB = form == Kernels.Form.A_BT ? openblas_nolapack.CblasTrans : openblas_nolapack.CblasNoTrans;
        int m = c.rows();
        int n = end - first;
        int k = form == Kernels.Form.AT_B ? a.rows() : a.columns();
        long atA = address(a, 0);
        long atB = address(b, form == Kernels.Form.A_BT ? first : first * k);
        long atC = address(c, first * m);
        if (single) {
            openblas_nolapack.cblas_sgemm(
                    order,
                    opA,
                    opB,
                    m,
                    n,
                    k,
                    1,
                    floatA.at(atA),
                    a.rows(),
                    floatB.at(atB),
                    b.rows(),
                    (float) keep,
                    floatC.at(atC),
                    m);
        } else {
            openblas_nolapack.cblas_dgemm(
                    order,
                    opA,
                    opB,
                    m,
                    n,
                    k,
                    1,
                    doubleA.at(atA),
                    a.rows(),
                    doubleB.at(atB),
                    b.rows(),
                    keep,
                    doubleC.at(atC),
                    m);
        }
    }

    static long address(Vector x, int index) {
        return x.storage.host().address((long) x.offset + index);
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
