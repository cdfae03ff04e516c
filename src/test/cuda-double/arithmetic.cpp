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

template void multiply(int, int, int, float, View<float>, View<float>, float, View<float>, bool);
template void multiply(int, int, int, double, View<double>, View<double>, double, View<double>, bool);

}  // namespace stand_in
