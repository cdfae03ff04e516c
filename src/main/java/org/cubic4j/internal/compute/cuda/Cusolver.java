package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Library;

/** cuSOLVER's symmetric eigensolver. See {@link Driver} for the conventions. */
interface Cusolver extends Library {
    int CUSOLVER_STATUS_SUCCESS = 0;
    int CUSOLVER_STATUS_ALLOC_FAILED = 2;
    int CUSOLVER_STATUS_INTERNAL_ERROR = 7;
    int CUSOLVER_EIG_MODE_VECTOR = 1;

    int cusolverDnCreate(long[] handle);

    int cusolverDnDestroy(long handle);

    int cusolverDnSetStream(long handle, long stream);

    int cusolverDnSsyevd_bufferSize(
            long handle, int mode, int fill, int n, long a, int lda, long values, int[] entries);

    int cusolverDnSsyevd(
            long handle, int mode, int fill, int n, long a, int lda, long values, long work, int entries, long info);

    int cusolverDnDsyevd_bufferSize(
            long handle, int mode, int fill, int n, long a, int lda, long values, int[] entries);

    int cusolverDnDsyevd(
            long handle, int mode, int fill, int n, long a, int lda, long values, long work, int entries, long info);
}
