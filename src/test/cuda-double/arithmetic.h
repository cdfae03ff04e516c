// Dense linear algebra in float and double. It shares no code with the BLAS that the CPU device is built on.
#pragma once

namespace stand_in {

// A matrix or its transpose.
template <class T> struct View {
    T* entries;
    long rowStride, columnStride;

    T& operator()(long row, long column) const {
        return entries[row * rowStride + column * columnStride];
    }

    View transposed() const {
        return {entries, columnStride, rowStride};
    }
};

// c = alpha a b + beta c, or only its lower triangle. With beta = 0 the old c is not read.
template <class T> void multiply(int m, int n, int k, T alpha, View<T> a, View<T> b, T beta, View<T> c, bool lowerOnly);

// Replaces a lower triangle with its Cholesky factor. Returns 0, or the order of the first minor that is not positive.
template <class T> int factor(int n, View<T> a);

// Replaces such a factor with the lower triangle of the inverse. Returns 0, or the place from 1 of a zero pivot.
template <class T> int invertFactored(int n, View<T> a);

}  // namespace stand_in
