// libcusolver.so.12: the entry points of Cusolver.java.
#include <algorithm>

#include "arithmetic.h"
#include "stand_in.h"

using namespace stand_in;

namespace {

enum Status { OK = 0, UNINITIALIZED = 1, BAD_VALUE = 3, EXECUTION_FAILED = 6, INTERNAL = 7 };
enum Fill { LOWER, UPPER };
enum Mode { WITH_VECTORS = 1 };

constexpr size_t HANDLE_BYTES = 1 << 16;

struct Solver {
    Address own;
    Handle stream;
};

Registry<Solver>& handles = *new Registry<Solver>;

bool isValid(int mode, int fill, int n, int lda) {
    return mode == WITH_VECTORS && (fill == LOWER || fill == UPPER) && n >= 0 && lda >= std::max(1, n);
}

int workEntries(int n) {
    return 256 + 2 * n * n;
}

Status bufferSize(int mode, int fill, int n, int lda, int* entries) {
    if (!isValid(mode, fill, n, lda) || !entries) {
        return BAD_VALUE;
    }
    *entries = workEntries(n);
    return OK;
}

template <class T>
Status solve(Solver solver, int mode, int fill, int n, Address a, int lda, Address found, Address work, int size,
             Address info) {
    if (!isValid(mode, fill, n, lda) || size < workEntries(n)) {
        return BAD_VALUE;
    }
    // cuSOLVER does not promise that these can be captured.
    if (refuseInCapture(solver.stream) != SUCCESS) {
        return EXECUTION_FAILED;
    }
    controls.libraryCalls++;
    Result result = enqueue(solver.stream, [=] {
        View<T> matrix{resolveMatrix<T>(a, n, n, lda), 1, lda};
        T* values = resolveMatrix<T>(found, n, 1, n);
        T* scratch = resolveMatrix<T>(work, size, 1, size);
        int* verdict = resolveMatrix<int>(info, 1, 1, 1);
        if (!matrix.entries || !values || !scratch || !verdict || !resolve(solver.own, HANDLE_BYTES)) {
            return ILLEGAL_ADDRESS;
        }
        View<T> lower = fill == LOWER ? matrix : matrix.transposed();
        *verdict = decompose(n, lower, matrix, values);
        spoil(scratch, size * sizeof(T));
        return SUCCESS;
    });
    return result == SUCCESS ? OK : EXECUTION_FAILED;
}

}  // namespace

#define ENTER() \
    Call call(__func__); \
    if (call.fails) return INTERNAL; \
    Solver* solver = handles.find(handle); \
    if (!solver) return UNINITIALIZED; \
    if (contextState() != SUCCESS) return EXECUTION_FAILED

#define ROUTINE(name, T) \
    int name##_bufferSize(Handle handle, int mode, int fill, int n, Address, int lda, Address, int* entries) { \
        ENTER(); \
        return bufferSize(mode, fill, n, lda, entries); \
    } \
    int name(Handle handle, int mode, int fill, int n, Address a, int lda, Address values, Address work, int entries, \
             Address info) { \
        ENTER(); \
        return solve<T>(*solver, mode, fill, n, a, lda, values, work, entries, info); \
    }

extern "C" {

int cusolverDnCreate(Handle* handle) {
    Call call(__func__);
    if (call.fails || !handle) {
        return call.fails ? INTERNAL : BAD_VALUE;
    }
    if (contextState() != SUCCESS || refuseInAnyCapture() != SUCCESS) {
        return UNINITIALIZED;
    }
    Solver solver{};
    // As the real one is known to, although it has a status for this.
    if (allocate(&solver.own, HANDLE_BYTES) != SUCCESS) {
        return INTERNAL;
    }
    *handle = handles.add(solver);
    return OK;
}

int cusolverDnDestroy(Handle handle) {
    ENTER();
    if (refuseInEveryCapture() != SUCCESS || release(solver->own) != SUCCESS) {
        return INTERNAL;
    }
    handles.remove(handle);
    return OK;
}

int cusolverDnSetStream(Handle handle, Handle stream) {
    ENTER();
    solver->stream = stream;
    return isStream(stream) ? OK : BAD_VALUE;
}

ROUTINE(cusolverDnSsyevd, float)
ROUTINE(cusolverDnDsyevd, double)

}  // extern "C"
