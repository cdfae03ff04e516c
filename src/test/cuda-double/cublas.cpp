// libcublas.so.13: the entry points of Cublas.java.
#include <algorithm>

#include "arithmetic.h"
#include "stand_in.h"

using namespace stand_in;

namespace {

enum Status { OK = 0, UNINITIALIZED = 1, ALLOC_FAILED = 3, BAD_VALUE = 7, EXECUTION_FAILED = 13, INTERNAL = 14 };
enum Operation { PLAIN, TRANSPOSED, CONJUGATED };
enum Fill { LOWER, UPPER };

constexpr size_t HANDLE_BYTES = 1 << 16, WORKSPACE_ALIGNMENT = 256;

struct Blas {
    Address own;
    Handle stream;
    Address workspace;
    size_t workspaceBytes;
};

Registry<Blas>& handles = *new Registry<Blas>;

// An operand of so many rows and columns, once its operation is applied.
struct Operand {
    Address address;
    int operation, rows, columns, stride;

    bool isValid() const {
        return operation >= PLAIN && operation <= CONJUGATED && rows >= 0 && columns >= 0
            && stride >= std::max(1, operation == PLAIN ? rows : columns);
    }

    template <class T> View<T> view() const {
        return operation == PLAIN ? View<T>{resolveMatrix<T>(address, rows, columns, stride), 1, stride}
                                  : View<T>{resolveMatrix<T>(address, columns, rows, stride), stride, 1};
    }
};

template <class T>
Status product(const Blas& blas, const T* alpha, Operand a, Operand b, const T* beta, Operand c, bool lowerOnly) {
    if (!alpha || !beta || !a.isValid() || !b.isValid() || !c.isValid()) {
        return BAD_VALUE;
    }
    if (c.rows == 0 || c.columns == 0) {
        return OK;
    }
    // A product in place is undefined. Without a workspace, cuBLAS would put allocations in the graph.
    bool isInPlace = a.columns > 0 && (c.address == a.address || c.address == b.address);
    if (isInPlace || (isCapturing(blas.stream) && blas.workspace == 0)) {
        return BAD_VALUE;
    }
    controls.libraryCalls++;
    Result result = enqueue(blas.stream, [=, alpha = *alpha, beta = *beta] {
        View<T> left = a.view<T>(), right = b.view<T>(), target = c.view<T>();
        if (!target.entries || (a.columns > 0 && !(left.entries && right.entries)) || !resolve(blas.own, HANDLE_BYTES)
                || (blas.workspace != 0 && !resolve(blas.workspace, blas.workspaceBytes))) {
            return ILLEGAL_ADDRESS;
        }
        multiply(c.rows, c.columns, a.columns, alpha, left, right, beta, target, lowerOnly);
        return SUCCESS;
    });
    return result == SUCCESS ? OK : EXECUTION_FAILED;
}

template <class T>
Status syrk(const Blas& blas, int fill, const T* alpha, Operand a, const T* beta, Address c, int ldc) {
    if (fill != LOWER && fill != UPPER) {
        return BAD_VALUE;
    }
    Operand transposed{a.address, a.operation == PLAIN ? TRANSPOSED : PLAIN, a.columns, a.rows, a.stride};
    Operand lower{c, fill == LOWER ? PLAIN : TRANSPOSED, a.rows, a.rows, ldc};
    return product(blas, alpha, a, transposed, beta, lower, true);
}

}  // namespace

#define ENTER() \
    Call call(__func__); \
    if (call.fails) return INTERNAL; \
    Blas* blas = handles.find(handle); \
    if (!blas) return UNINITIALIZED; \
    if (contextState() != SUCCESS) return EXECUTION_FAILED

extern "C" {

int cublasCreate_v2(Handle* handle) {
    Call call(__func__);
    if (call.fails || !handle) {
        return call.fails ? INTERNAL : BAD_VALUE;
    }
    if (contextState() != SUCCESS || refuseInAnyCapture() != SUCCESS) {
        return UNINITIALIZED;
    }
    Blas blas{};
    if (allocate(&blas.own, HANDLE_BYTES) != SUCCESS) {
        return ALLOC_FAILED;
    }
    *handle = handles.add(blas);
    return OK;
}

// This waits for the whole card.
int cublasDestroy_v2(Handle handle) {
    ENTER();
    if (refuseInEveryCapture() != SUCCESS || release(blas->own) != SUCCESS) {
        return INTERNAL;
    }
    handles.remove(handle);
    return OK;
}

// As documented, this also resets the workspace.
int cublasSetStream_v2(Handle handle, Handle stream) {
    ENTER();
    *blas = {blas->own, stream, 0, 0};
    return isStream(stream) ? OK : BAD_VALUE;
}

int cublasSetWorkspace_v2(Handle handle, Address workspace, size_t bytes) {
    ENTER();
    if (workspace % WORKSPACE_ALIGNMENT != 0) {
        return BAD_VALUE;
    }
    *blas = {blas->own, blas->stream, workspace, bytes};
    return OK;
}

int cublasSgemm_v2(Handle handle, int opA, int opB, int m, int n, int k, const float* alpha, Address a, int lda,
                   Address b, int ldb, const float* beta, Address c, int ldc) {
    ENTER();
    return product(*blas, alpha, {a, opA, m, k, lda}, {b, opB, k, n, ldb}, beta, {c, PLAIN, m, n, ldc}, false);
}

int cublasDgemm_v2(Handle handle, int opA, int opB, int m, int n, int k, const double* alpha, Address a, int lda,
                   Address b, int ldb, const double* beta, Address c, int ldc) {
    ENTER();
    return product(*blas, alpha, {a, opA, m, k, lda}, {b, opB, k, n, ldb}, beta, {c, PLAIN, m, n, ldc}, false);
}

int cublasSsyrk_v2(Handle handle, int fill, int op, int n, int k, const float* alpha, Address a, int lda,
                   const float* beta, Address c, int ldc) {
    ENTER();
    return syrk(*blas, fill, alpha, {a, op, n, k, lda}, beta, c, ldc);
}

int cublasDsyrk_v2(Handle handle, int fill, int op, int n, int k, const double* alpha, Address a, int lda,
                   const double* beta, Address c, int ldc) {
    ENTER();
    return syrk(*blas, fill, alpha, {a, op, n, k, lda}, beta, c, ldc);
}

}  // extern "C"
