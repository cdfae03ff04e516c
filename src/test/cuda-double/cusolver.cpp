// libcusolver.so.12: the entry points of Cusolver.java.
#include <algorithm>

#include "arithmetic.h"
#include "stand_in.h"

using namespace stand_in;

namespace {

enum Status { OK = 0, UNINITIALIZED = 1, BAD_VALUE = 3, EXECUTION_FAILED = 6, INTERNAL = 7 };
enum Fill { LOWER, UPPER };
enum Routine { POTRF, POTRI };

constexpr size_t HANDLE_BYTES = 1 << 16;

struct Solver {
    Address own;
    Handle stream;
};

Registry<Solver>& handles = *new Registry<Solver>;

bool isValid(int fill, int n, int lda) {
    return (fill == LOWER || fill == UPPER) && n >= 0 && lda >= std::max(1, n);
}

// Neither routine always needs the more, so a caller must ask both.
int workEntries(Routine routine, int n) {
    return routine == POTRF ? 256 + n : 8 * n;
}

Status bufferSize(Routine routine, int fill, int n, int lda, int* entries) {
    if (!isValid(fill, n, lda) || !entries) {
        return BAD_VALUE;
    }
    *entries = workEntries(routine, n);
    return OK;
}

template <class T>
Status solve(Routine routine, Solver solver, int fill, int n, Address a, int lda, Address work, int size,
             Address info) {
    if (!isValid(fill, n, lda) || size < workEntries(routine, n)) {
        return BAD_VALUE;
    }
    // cuSOLVER does not promise that these can be captured.
    if (refuseInCapture(solver.stream) != SUCCESS) {
        return EXECUTION_FAILED;
    }
    controls.libraryCalls++;
    Result result = enqueue(solver.stream, [=] {
        View<T> matrix{resolveMatrix<T>(a, n, n, lda), 1, lda};
        T* scratch = resolveMatrix<T>(work, size, 1, size);
        int* verdict = resolveMatrix<int>(info, 1, 1, 1);
        if (!matrix.entries || !scratch || !verdict || !resolve(solver.own, HANDLE_BYTES)) {
            return ILLEGAL_ADDRESS;
        }
        View<T> lower = fill == LOWER ? matrix : matrix.transposed();
        *verdict = routine == POTRF ? factor(n, lower) : invertFactored(n, lower);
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

#define ROUTINE(name, T, routine) \
    int name##_bufferSize(Handle handle, int fill, int n, Address, int lda, int* entries) { \
        ENTER(); \
        return bufferSize(routine, fill, n, lda, entries); \
    } \
    int name(Handle handle, int fill, int n, Address a, int lda, Address work, int entries, Address info) { \
        ENTER(); \
        return solve<T>(routine, *solver, fill, n, a, lda, work, entries, info); \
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

ROUTINE(cusolverDnSpotrf, float, POTRF)
ROUTINE(cusolverDnDpotrf, double, POTRF)
ROUTINE(cusolverDnSpotri, float, POTRI)
ROUTINE(cusolverDnDpotri, double, POTRI)

}  // extern "C"
