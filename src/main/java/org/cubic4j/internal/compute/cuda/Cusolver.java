package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Library;

/** cuSOLVER's dense Cholesky routines. See {@link Driver} for the conventions. */
interface Cusolver extends Library {
    int CUSOLVER_STATUS_SUCCESS = 0;
    int CUSOLVER_STATUS_ALLOC_FAILED = 2;
    int CUSOLVER_STATUS_INTERNAL_ERROR = 7;

    int cusolverDnCreate(long[] handle);

    int cusolverDnDestroy(long handle);

    int cusolverDnSetStream(long handle, long stream);

    int cusolverDnSpotrf_bufferSize(long handle, int fill, int n, long a, int lda, int[] entries);

    int cusolverDnDpotrf_bufferSize(long handle, int fill, int n, long a, int lda, int[] entries);

    int cusolverDnSpotri_bufferSize(long handle, int fill, int n, long a, int lda, int[] entries);

    int cusolverDnDpotri_bufferSize(long handle, int fill, int n, long a, int lda, int[] entries);

    int cusolverDnSpotrf(long handle, int fill, int n, long a, int lda, long work, int entries, long info);

    int cusolverDnDpotrf(long handle, int fill, int n, long a, int lda, long work, int entries, long info);

    int cusolverDnSpotri(long handle, int fill, int n, long a, int lda, long work, int entries, long info);

    int cusolverDnDpotri(long handle, int fill, int n, long a, int lda, long work, int entries, long info);
}
