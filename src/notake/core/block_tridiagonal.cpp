// Elimination runs from both ends to the middle cell: two independent chains of dependent
// arithmetic, which the processor overlaps.
#include "block_tridiagonal.hpp"

#include <array>

#include "invert.hpp"

namespace notake {
namespace {

template <int Size, class T>
auto workspace(int order) {
    if constexpr (Size > 0) return std::array<T, Size>{};
    else return std::vector<T>(order);
}

template <int Size>
inline void factor_blocks(BlockTridiagonal& matrix) {
    const int b = Size ? Size : matrix.order;
    const Index n = matrix.cells, middle = n / 2;
    auto swaps = workspace<Size, int>(b);
    auto off = workspace<Size, double>(b);
    for (int r = 0; r < b; ++r) off[r] = matrix.neighbour[r];
    const auto block = [&](Index i) { return matrix.blocks.data() + i * b * b; };
    const auto eliminate = [&](Index i, Index done) {
        double* __restrict m = block(i);
        const double* __restrict inverse = block(done);
        for (int r = 0; r < b; ++r)
            for (int c = 0; c < b; ++c) m[r * b + c] -= off[r] * off[c] * inverse[r * b + c];
    };
    for (Index i = 0, j = n - 1; i < middle; ++i, --j) {
        if (i > 0) eliminate(i, i - 1);
        invert<Size>(block(i), b, swaps.data());
        if (j == middle) continue;
        if (i > 0) eliminate(j, j + 1);
        invert<Size>(block(j), b, swaps.data());
    }
    if (middle > 0) eliminate(middle, middle - 1);
    if (middle < n - 1) eliminate(middle, middle + 1);
    invert<Size>(block(middle), b, swaps.data());
}

template <int Size>
inline void solve_blocks(BlockTridiagonal& matrix, double* const* rows) {
    const int b = Size ? Size : matrix.order;
    const Index n = matrix.cells, middle = n / 2;
    const double* __restrict inverses = matrix.blocks.data();
    double* __restrict partial = matrix.partial.data();
    auto off = workspace<Size, double>(b);
    auto left = off, right = off, sum = off;
    auto x = workspace<Size, double*>(b);
    for (int r = 0; r < b; ++r) off[r] = matrix.neighbour[r], x[r] = rows[r];

    const auto inward = [&](Index i, auto& carried) {
        const double* m = inverses + i * b * b;
        for (int r = 0; r < b; ++r) sum[r] = x[r][i] - off[r] * carried[r];
        for (int r = 0; r < b; ++r) {
            double value = m[r * b] * sum[0];
            for (int c = 1; c < b; ++c) value += m[r * b + c] * sum[c];
            partial[i * b + r] = carried[r] = value;
        }
    };
    const auto outward = [&](Index i, auto& carried) {
        const double* m = inverses + i * b * b;
        for (int r = 0; r < b; ++r) sum[r] = off[r] * carried[r];
        for (int r = 0; r < b; ++r) {
            double value = partial[i * b + r];
            for (int c = 0; c < b; ++c) value -= m[r * b + c] * sum[c];
            x[r][i] = carried[r] = value;
        }
    };

    for (Index i = 0, j = n - 1; i < middle; ++i, --j) {
        inward(i, left);
        if (j > middle) inward(j, right);
    }
    for (int r = 0; r < b; ++r) left[r] += right[r];
    inward(middle, left);
    right = left;
    for (int r = 0; r < b; ++r) x[r][middle] = left[r];
    for (Index i = middle - 1, j = middle + 1; i >= 0; --i, ++j) {
        outward(i, left);
        if (j < n) outward(j, right);
    }
}

VECTORIZED void factor_any(BlockTridiagonal& matrix) {
    with_constant<1, 2, 3, 4, 5, 6, 0>(matrix.order, [&](auto size) { factor_blocks<size()>(matrix); });
}

VECTORIZED void solve_any(BlockTridiagonal& matrix, double* const* rows) {
    with_constant<1, 2, 3, 4, 5, 6, 0>(matrix.order, [&](auto size) { solve_blocks<size()>(matrix, rows); });
}

}  // namespace

void BlockTridiagonal::factor() { factor_any(*this); }

void BlockTridiagonal::solve(double* const* rows) { solve_any(*this, rows); }

}  // namespace notake
