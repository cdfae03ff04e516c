#include "arithmetic.h"

namespace stand_in {
namespace {

#if defined(__AVX512F__)
constexpr int VECTOR_BYTES = 64;
#elif defined(__AVX__)
constexpr int VECTOR_BYTES = 32;
#else
constexpr int VECTOR_BYTES = 16;
#endif

// A product is made in tiles that fit the registers, from panels of a that fit the cache.
template <class T> constexpr int TILE_ROWS = 2 * VECTOR_BYTES / sizeof(T);
constexpr int TILE_COLUMNS = 6, PANEL_DEPTH = 256;

int least(int a, int b) {
    return a < b ? a : b;
}

// Multiplies a packed panel by some columns of b.
template <class T> void multiplyTile(int depth, const T* panel, View<T> b, int columns, T* tile) {
    typedef T Vector __attribute__((vector_size(VECTOR_BYTES), may_alias));
    const Vector* vectors = reinterpret_cast<const Vector*>(panel);
    Vector sums[TILE_COLUMNS][2] = {};
    for (int p = 0; p < depth; p++) {
#pragma GCC unroll 8
        for (int j = 0; j < TILE_COLUMNS; j++) {
            T entry = b(p, least(j, columns - 1));
            sums[j][0] += vectors[2 * p] * entry;
            sums[j][1] += vectors[2 * p + 1] * entry;
        }
    }
    __builtin_memcpy(tile, sums, sizeof sums);
}

// Adds weight times one column to another, from a row on.
template <class T> void addColumn(View<T> a, int first, int n, T weight, int from, int to) {
    for (int i = first; i < n; i++) {
        a(i, to) += weight * a(i, from);
    }
}

// Replaces a lower triangle with its inverse, from the last column to the first.
template <class T> void invertTriangle(int n, View<T> a) {
    for (int j = n - 1; j >= 0; j--) {
        a(j, j) = 1 / a(j, j);
        for (int p = n - 1; p > j; p--) {
            T weight = -a(j, j) * a(p, j);
            a(p, j) = 0;
            addColumn(a, p, n, weight, p, j);
        }
    }
}

}  // namespace

template <class T>
void multiply(int m, int n, int k, T alpha, View<T> a, View<T> b, T beta, View<T> c, bool lowerOnly) {
    for (int j = 0; j < n; j++) {
        for (int i = lowerOnly ? j : 0; i < m; i++) {
            c(i, j) = beta == 0 ? 0 : beta * c(i, j);
        }
    }
    alignas(VECTOR_BYTES) T panel[PANEL_DEPTH][TILE_ROWS<T>], tile[TILE_COLUMNS][TILE_ROWS<T>];
    for (int front = 0; front < k && alpha != 0; front += PANEL_DEPTH) {
        for (int top = 0; top < m; top += TILE_ROWS<T>) {
            int depth = least(PANEL_DEPTH, k - front), rows = least(TILE_ROWS<T>, m - top);
            for (int p = 0; p < depth; p++) {
                for (int i = 0; i < TILE_ROWS<T>; i++) {
                    panel[p][i] = i < rows ? a(top + i, front + p) : 0;
                }
            }
            for (int left = 0; left < (lowerOnly ? top + rows : n); left += TILE_COLUMNS) {
                int columns = least(TILE_COLUMNS, n - left);
                multiplyTile(depth, panel[0], {&b(front, left), b.rowStride, b.columnStride}, columns, tile[0]);
                for (int j = 0; j < columns; j++) {
                    for (int i = lowerOnly && left + j > top ? left + j - top : 0; i < rows; i++) {
                        c(top + i, left + j) += alpha * tile[j][i];
                    }
                }
            }
        }
    }
}

template <class T> int factor(int n, View<T> a) {
    for (int j = 0; j < n; j++) {
        for (int p = 0; p < j; p++) {
            addColumn(a, j, n, -a(j, p), p, j);
        }
        // A NaN passes, since cuSOLVER does not promise to report one.
        if (a(j, j) <= 0) {
            return j + 1;
        }
        T pivot = a(j, j) = T(__builtin_sqrt(a(j, j)));
        for (int i = j + 1; i < n; i++) {
            a(i, j) /= pivot;
        }
    }
    return 0;
}

template <class T> int invertFactored(int n, View<T> a) {
    for (int j = 0; j < n; j++) {
        if (a(j, j) == 0) {
            return j + 1;
        }
    }
    invertTriangle(n, a);
    T* copy = new T[long(n) * n]();
    View<T> inverse{copy, 1, n};
    for (int j = 0; j < n; j++) {
        for (int i = j; i < n; i++) {
            inverse(i, j) = a(i, j);
        }
    }
    multiply<T>(n, n, n, 1, inverse.transposed(), inverse, 0, a, true);
    delete[] copy;
    return 0;
}

template void multiply(int, int, int, float, View<float>, View<float>, float, View<float>, bool);
template void multiply(int, int, int, double, View<double>, View<double>, double, View<double>, bool);
template int factor(int, View<float>);
template int factor(int, View<double>);
template int invertFactored(int, View<float>);
template int invertFactored(int, View<double>);

}  // namespace stand_in
