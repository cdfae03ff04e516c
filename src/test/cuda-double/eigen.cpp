// The symmetric eigenproblem: Householder reflections, and then implicit QR steps with Wilkinson's shift.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "arithmetic.h"

namespace stand_in {
namespace {

constexpr int MOST_STEPS_EACH = 30;

using Column = std::vector<double>;
using Columns = std::vector<Column>;

// Replaces m with m (I - v v'), where v is 0 before `first`.
void reflect(Columns& m, const Column& v, int first) {
    int n = v.size();
    Column sum(n);
    for (int j = first; j < n; j++) {
        for (int i = 0; i < n; i++) sum[i] += m[j][i] * v[j];
    }
    for (int j = first; j < n; j++) {
        for (int i = 0; i < n; i++) m[j][i] -= sum[i] * v[j];
    }
}

void tridiagonalize(Columns& a, Columns& q) {
    int n = a.size();
    for (int k = 0; k + 2 < n; k++) {
        Column v(n), p(n);
        std::copy(a[k].begin() + k + 1, a[k].end(), v.begin() + k + 1);
        double length = std::copysign(std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0)), v[k + 1]);
        if (std::abs(length) < 1e-100) continue;
        v[k + 1] += length;
        double scale = 1 / std::sqrt(length * v[k + 1]);
        for (double& entry : v) entry *= scale;
        for (int j = k + 1; j < n; j++) {
            for (int i = k; i < n; i++) p[i] += a[j][i] * v[j];
        }
        double half = std::inner_product(p.begin(), p.end(), v.begin(), 0.0) / 2;
        for (int i = k; i < n; i++) p[i] -= half * v[i];
        for (int j = k; j < n; j++) {
            for (int i = k; i < n; i++) a[j][i] -= v[i] * p[j] + p[i] * v[j];
        }
        reflect(q, v, k + 1);
    }
}

// Chases one shift's bulge through the rows from `first` to `last`. below[i] couples i and i + 1.
void step(Column& diagonal, Column& below, int first, int last, Columns& q) {
    double gap = (diagonal[last - 1] - diagonal[last]) / 2, end = below[last - 1];
    double x = diagonal[first] - diagonal[last] + end * end / (gap + std::copysign(std::hypot(gap, end), gap));
    double z = below[first];
    for (int k = first; k < last; k++) {
        double r = std::hypot(x, z), c = r == 0 ? 1 : x / r, s = r == 0 ? 0 : z / r;
        if (k > first) below[k - 1] = r;
        double upper = diagonal[k], lower = diagonal[k + 1], between = below[k];
        diagonal[k] = c * c * upper + 2 * c * s * between + s * s * lower;
        diagonal[k + 1] = s * s * upper - 2 * c * s * between + c * c * lower;
        x = below[k] = c * s * (lower - upper) + (c * c - s * s) * between;
        if (k + 1 < last) {
            z = s * below[k + 1];
            below[k + 1] *= c;
        }
        for (size_t i = 0; i < q.size(); i++) {
            double left = q[k][i], right = q[k + 1][i];
            q[k][i] = c * left + s * right;
            q[k + 1][i] = c * right - s * left;
        }
    }
}

}  // namespace

template <class T> int decompose(int n, View<T> lower, View<T> vectors, T* values) {
    Columns a(n, Column(n)), q(n, Column(n));
    double scale = 1e-300;
    for (int j = 0; j < n; j++) {
        q[j][j] = 1;
        for (int i = j; i < n; i++) {
            a[j][i] = a[i][j] = lower(i, j);
            scale = std::max(scale, std::abs(a[j][i]));
        }
    }
    for (Column& column : a) {
        for (double& entry : column) entry /= scale;
    }
    tridiagonalize(a, q);
    Column diagonal(n), below(n);
    for (int i = 0; i < n; i++) {
        diagonal[i] = a[i][i];
        below[i] = i + 1 < n ? a[i][i + 1] : 0;
    }
    for (int last = n - 1, steps = 0; last > 0;) {
        int first = last;
        while (first > 0 && !(std::abs(below[first - 1]) <= 1e-17)) first--;
        if (first == last) {
            last--;
        } else if (++steps > MOST_STEPS_EACH * n) {
            return last;
        } else {
            step(diagonal, below, first, last, q);
        }
    }
    std::vector<int> order(n);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int i, int j) { return diagonal[i] < diagonal[j]; });
    for (int j = 0; j < n; j++) {
        values[j] = scale * diagonal[order[j]];
        for (int i = 0; i < n; i++) vectors(i, j) = q[order[j]][i];
    }
    return 0;
}

template int decompose(int, View<float>, View<float>, float*);
template int decompose(int, View<double>, View<double>, double*);

}  // namespace stand_in
