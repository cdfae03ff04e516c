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

// Finds the eigenvectors and ascending eigenvalues of a lower triangle. Returns 0, or more if they did not converge.
template <class T> int decompose(int n, View<T> lower, View<T> vectors, T* values);

}  // namespace stand_in
