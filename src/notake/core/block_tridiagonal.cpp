// Elimination runs from both ends to the middle cell: two independent chains of dependent
// arithmetic. A solve takes a cell of each chain at once, in a vector of two.
#include "block_tridiagonal.hpp"

#include <array>

#include "invert.hpp"
#include "packs.hpp"

namespace notake {
namespace {

template <int Size, class T>
auto workspace(int order) {
    if constexpr (Size > 0) return std::array<T, Size>{};
    else return std::vector<T>(order);
}

using Two = Pack<2>;

// How many cells from each end are solved for in pairs.
template <int Size>
Index paired_cells(Index cells) { return Size ? (cells - 1) / 2 : 0; }

// Two blocks are interleaved where they lie: the first half of the pairs of entries takes the place
// of one block, and the second half that of the other. An odd entry at the end stays put.
template <int Area>
inline void interleave(double* first, double* second) {
    constexpr int half = Area / 2;
    Two::Values pairs[Area + 1];
    for (int e = 0; e < 2 * half; ++e) pairs[e] = Two::Values{first[e], second[e]};
    for (int e = 0; e < half; ++e) Two::at(first + 2 * e) = pairs[e], Two::at(second + 2 * e) = pairs[half + e];
}

template <int Area>
inline Two::Values pair_of(const double* first, const double* second, int e) {
    constexpr int half = Area / 2;
    if (e == 2 * half) return Two::Values{first[e], second[e]};
    return e < half ? Two::at(first + 2 * e) : Two::at(second + 2 * (e - half));
}

template <int Size>
VECTORIZED void factor_blocks(BlockTridiagonal& matrix) {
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
    // The two ends take turns, and the middle cell comes last.
    for (Index turn = 0; turn < n; ++turn) {
        const Index i = turn % 2 ? n - 1 - turn / 2 : turn / 2;
        if (i > 0 && i <= middle) eliminate(i, i - 1);
        if (i >= middle && i < n - 1) eliminate(i, i + 1);
        invert<Size>(block(i), b, swaps.data());
    }
    for (Index i = 0; i < paired_cells<Size>(n); ++i) interleave<Size * Size>(block(i), block(n - 1 - i));
}

// The inward sweep over the paired cells. It leaves the last values of each chain in `left` and `right`.
template <int Size>
inline void pairs_inward(BlockTridiagonal& matrix, double* const* x, const double* off, double* left, double* right) {
    constexpr int area = Size * Size;
    const Index n = matrix.cells, pairs = paired_cells<Size>(n);
    const double* inverses = matrix.blocks.data();
    double* partial = matrix.partial.data();
    Two::Values carried[Size] = {}, sum[Size];
    for (Index i = 0, j = n - 1; i < pairs; ++i, --j) {
        const auto m = [&](int e) { return pair_of<area>(inverses + i * area, inverses + j * area, e); };
        for (int r = 0; r < Size; ++r) sum[r] = Two::Values{x[r][i], x[r][j]} - off[r] * carried[r];
#pragma GCC unroll 6
        for (int r = 0; r < Size; ++r) {
            Two::Values value = m(r * Size) * sum[0];
#pragma GCC unroll 6
            for (int c = 1; c < Size; ++c) value += m(r * Size + c) * sum[c];
            Two::at(partial + 2 * (i * Size + r)) = carried[r] = value;
        }
    }
    for (int r = 0; r < Size; ++r) left[r] = carried[r][0], right[r] = carried[r][1];
}

template <int Size>
inline void pairs_outward(BlockTridiagonal& matrix, double* const* x, const double* off, const double* left,
                          const double* right) {
    constexpr int area = Size * Size;
    const Index n = matrix.cells;
    const double *inverses = matrix.blocks.data(), *partial = matrix.partial.data();
    Two::Values carried[Size], sum[Size];
    for (int r = 0; r < Size; ++r) carried[r] = Two::Values{left[r], right[r]};
    for (Index i = paired_cells<Size>(n) - 1, j = n - 1 - i; i >= 0; --i, ++j) {
        const auto m = [&](int e) { return pair_of<area>(inverses + i * area, inverses + j * area, e); };
        for (int r = 0; r < Size; ++r) sum[r] = off[r] * carried[r];
#pragma GCC unroll 6
        for (int r = 0; r < Size; ++r) {
            Two::Values value = Two::at(partial + 2 * (i * Size + r));
#pragma GCC unroll 6
            for (int c = 0; c < Size; ++c) value -= m(r * Size + c) * sum[c];
            carried[r] = value, x[r][i] = value[0], x[r][j] = value[1];
        }
    }
}

template <int Size>
VECTORIZED void solve_blocks(BlockTridiagonal& matrix, double* const* rows) {
    const int b = Size ? Size : matrix.order;
    const Index n = matrix.cells, middle = n / 2, pairs = paired_cells<Size>(n);
    const double* inverses = matrix.blocks.data();
    double* partial = matrix.partial.data() + pairs * b;  // the other cells' places follow those of the pairs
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

    if constexpr (Size > 0) pairs_inward<Size>(matrix, x.data(), off.data(), left.data(), right.data());
    for (Index i = pairs, j = n - 1 - pairs; i < middle; ++i, --j) {
        inward(i, left);
        if (j > middle) inward(j, right);
    }
    for (int r = 0; r < b; ++r) left[r] += right[r];
    inward(middle, left);
    right = left;
    for (int r = 0; r < b; ++r) x[r][middle] = left[r];
    for (Index i = middle - 1, j = middle + 1; i >= pairs; --i, ++j) {
        outward(i, left);
        if (j < n - pairs) outward(j, right);
    }
    if constexpr (Size > 0) pairs_outward<Size>(matrix, x.data(), off.data(), left.data(), right.data());
}

}  // namespace

void BlockTridiagonal::factor() {
    with_constant<1, 2, 3, 4, 5, 6, 0>(order, [&](auto size) { vectorized<factor_blocks<size()>>(*this); });
}

void BlockTridiagonal::solve(double* const* rows) {
    with_constant<1, 2, 3, 4, 5, 6, 0>(order, [&](auto size) { vectorized<solve_blocks<size()>>(*this, rows); });
}

}  // namespace notake
