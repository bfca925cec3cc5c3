#include "band.hpp"

#include <algorithm>
#include <cmath>

namespace notake {
namespace {

// An exchange widens the band, so the diagonal is kept unless it is this much smaller than the best.
constexpr double least_pivot = 1e-3;

inline void exchange_rows(Band& band, Index k, Index count) {
    Index best = 0;
    double largest = std::abs(*band.diagonal(k)) / least_pivot;
    for (Index r = 1; r <= count; ++r)
        if (const double size = std::abs(band.diagonal(k + r)[-r]); size > largest) best = r, largest = size;
    band.exchanged[k] = k + best;
    if (best == 0) return;
    const Index length = std::max(band.last[k], band.last[k + best]) - k + 1;
    std::swap_ranges(band.diagonal(k), band.diagonal(k) + length, band.diagonal(k + best) - best);
    std::swap(band.last[k], band.last[k + best]);
}

VECTORIZED bool factor_band(Band& band) {
    for (Index k = 0; k < band.size; ++k) band.last[k] = std::min(band.size - 1, k + band.above);
    for (Index k = 0; k < band.size; ++k) {
        const Index count = std::min(band.below, band.size - 1 - k);
        if (band.exchanging) exchange_rows(band, k, count);
        double* __restrict pivot = band.diagonal(k);
        if (!band.exchanging && !(*pivot > 0)) return false;
        const double inverse = *pivot = 1 / *pivot;
        while (band.last[k] > k && pivot[band.last[k] - k] == 0) --band.last[k];
        const Index length = band.last[k] - k;
        for (Index r = 1; r <= count; ++r) {
            double* __restrict row = band.diagonal(k + r) - r;
            const double multiplier = band.multipliers[k * band.below + r - 1] = *row * inverse;
            if (multiplier == 0) continue;
            for (Index c = 1; c <= length; ++c) row[c] -= multiplier * pivot[c];
            band.last[k + r] = std::max(band.last[k + r], band.last[k]);
        }
    }
    return true;
}

VECTORIZED void solve_band(Band& band, double* __restrict x) {
    for (Index k = 0; k < band.size; ++k) {
        if (band.exchanging) std::swap(x[k], x[band.exchanged[k]]);
        const double known = x[k], *multipliers = band.multipliers.data() + k * band.below;
        const Index count = std::min(band.below, band.size - 1 - k);
        for (Index r = 0; r < count; ++r) x[k + 1 + r] -= multipliers[r] * known;
    }
    for (Index k = band.size - 1; k >= 0; --k) {
        const double* row = band.diagonal(k);
        const Index length = band.last[k] - k;
        double sum = 0;
        if (length == 1) {
            sum = row[1] * x[k + 1];
        } else {
#pragma omp simd reduction(+ : sum)
            for (Index c = 1; c <= length; ++c) sum += row[c] * x[k + c];
        }
        x[k] = (x[k] - sum) * row[0];
    }
}

}  // namespace

Band::Band(Index size, Index below, Index above, bool exchanging)
    : size(size), below(below), above(above), width(below + 1 + above + (exchanging ? below : 0)),
      exchanging(exchanging), rows(size * width), multipliers(size * below),
      exchanged(exchanging ? size : 0), last(size) {}

void Band::clear() { std::fill(rows.begin(), rows.end(), 0.0); }

bool Band::factor() { return vectorized<factor_band>(*this); }

void Band::solve(double* x) { vectorized<solve_band>(*this, x); }

}  // namespace notake
