package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Library;

/** cuBLAS, whose default math mode leaves TF32 off. See {@link Driver} for the conventions. */
interface Cublas extends Library {
    int CUBLAS_STATUS_SUCCESS = 0;
    int CUBLAS_STATUS_NOT_INITIALIZED = 1;
    int CUBLAS_STATUS_ALLOC_FAILED = 3;
    int CUBLAS_OP_N = 0;
    int CUBLAS_OP_T = 1;
    int CUBLAS_FILL_MODE_LOWER = 0;

    int cublasCreate_v2(long[] handle);

    int cublasDestroy_v2(long handle);

    int cublasSetStream_v2(long handle, long stream);

    int cublasSetWorkspace_v2(long handle, long workspace, long bytes);

    int cublasSgemm_v2(
            long handle,
            int opA,
            int opB,
            int m,
            int n,
            int k,
            float[] alpha,
            long a,
            int lda,
            long b,
            int ldb,
            float[] beta,
            long c,
            int ldc);

    int cublasDgemm_v2(
            long handle,
            int opA,
            int opB,
            int m,
            int n,
            int k,
            double[] alpha,
            long a,
            int lda,
            long b,
            int ldb,
            double[] beta,
            long c,
            int ldc);

    int cublasSsyrk_v2(
            long handle, int fill, int op, int n, int k, float[] alpha, long a, int lda, float[] beta, long c, int ldc);

    int cublasDsyrk_v2(
            long handle,
            int fill,
            int op,
            int n,
            int k,
            double[] alpha,
            long a,
            int lda,
            double[] beta,
            long c,
            int ldc);
}
