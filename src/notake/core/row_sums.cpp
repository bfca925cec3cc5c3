#include "row_sums.hpp"

#include <algorithm>
#include <cmath>

#include "packs.hpp"

namespace notake {
namespace {

// Each weighted sum is gathered in this many parts, whatever the width of the processor's vectors.
constexpr int parts = 8;

// Rows that are taken together share the loads of the weights and of the total.
template <class P, int Rows>
inline double add_rows(const double* y, Index cells, const double* weights, double* total, double* means, Index stride) {
    constexpr int packs = parts / P::width;
    typename P::Values sums[Rows][zones][packs] = {}, lows = typename P::Values{} + INFINITY;
    Index i = 0;
    for (; i + parts <= cells; i += parts)
        for (int p = 0; p < packs; ++p) {
            const Index at = i + p * P::width;
            typename P::Values sum = P::at(total + at), low = P::at(y + at);
#pragma GCC unroll 4
            for (int r = 0; r < Rows; ++r) {
                const typename P::Values own = P::at(y + r * cells + at);
                sum += own, low = own < low ? own : low;
                for (int z = 0; z < zones; ++z) sums[r][z][p] += own * P::at(weights + z * cells + at);
            }
            P::at(total + at) = sum, lows = low < lows ? low : lows;
        }
    double least = INFINITY;
    for (int k = 0; k < P::width; ++k) least = std::min(least, lows[k]);
    for (int r = 0; r < Rows; ++r) {
        for (Index j = i; j < cells; ++j) total[j] += y[r * cells + j], least = std::min(least, y[r * cells + j]);
        for (int z = 0; z < zones; ++z) {
            double sum = 0;
            for (int k = 0; k < parts; ++k) sum += sums[r][z][k / P::width][k % P::width];
            for (Index j = i; j < cells; ++j) sum += y[r * cells + j] * weights[z * cells + j];
            means[z * stride + r] = sum;
        }
    }
    return least;
}

}  // namespace

double row_sums(const double* y, Index rows, Index cells, const double* weights, double* total, double* means,
                Index stride) {
    double least = INFINITY;
    std::fill_n(total, cells, 0.0);
    in_packs([&](auto pack) {
        using P = decltype(pack);
        constexpr int together = P::width / 2;
        Index r = 0;
        for (; r + together <= rows; r += together)
            least = std::min(least, add_rows<P, together>(y + r * cells, cells, weights, total, means + r, stride));
        for (; r < rows; ++r)
            least = std::min(least, add_rows<P, 1>(y + r * cells, cells, weights, total, means + r, stride));
    });
    return least;
}

}  // namespace notake
