#include "spatial_factor.hpp"

#include <algorithm>
#include <cmath>

#include "packs.hpp"
#include "series.hpp"

namespace notake {
namespace {

// These hold correlations within 0.01 of the true ones, and variances within 0.2%.
constexpr Index most_neighbours = 30, most_candidates = 96;
// A candidate with less variance left than this coincides with a neighbour.
constexpr double least_variance = 1e-10;
// A neighbour that explains less variance than this is not worth having.
constexpr double least_gain = 1e-16;
// On a grid many candidates tie. The first of them is taken, so that rounding does not choose.
constexpr double tie = 1 - 1e-6;
constexpr double farthest = 100;  // no correlation is left, and its square does not underflow

inline double correlation(double east, double north) {
    return exponential(-std::min(std::sqrt(east * east + north * north), farthest));
}

// From column k, subtracts each earlier one times its entry in the row `pivot`.
template <class P>
void subtract_projections(double* columns, Index n, Index k, Index pivot) {
    constexpr int packs = 4;  // so that subtractions need not wait for one another
    for (double* part = columns; part < columns + n; part += packs * P::width) {
        typename P::Values sums[packs];
        for (int p = 0; p < packs; ++p) sums[p] = P::at(part + k * n + p * P::width);
        for (Index before = 0; before < k * n; before += n)
            for (int p = 0; p < packs; ++p) sums[p] -= columns[before + pivot] * P::at(part + before + p * P::width);
        for (int p = 0; p < packs; ++p) P::at(part + k * n + p * P::width) = sums[p];
    }
}

}  // namespace

// The nearest earlier cells, and then their neighbours, which are what reaches across gaps.
std::vector<std::int32_t> SpatialFactor::candidates(const std::int32_t* near, Index count) {
    const Index next = order.size();
    std::vector<std::int32_t> found;
    found.reserve(most_candidates);
    const auto offer = [&](std::int32_t cell) {
        if (place[cell] < next && offered_to[cell] != next && Index(found.size()) < most_candidates)
            found.push_back(cell), offered_to[cell] = next;
    };
    std::for_each(near, near + count, offer);
    for (std::size_t k = 0, nearest = found.size(); k < nearest && Index(found.size()) < most_candidates; ++k)
        std::for_each(neighbours.begin() + starts[place[found[k]]], neighbours.begin() + starts[place[found[k]] + 1], offer);
    return found;
}

// Forward selection, as in stepwise regression: each neighbour is the candidate that explains most of
// the variance that is left. Each adds a column to the Cholesky factor of the candidates' correlations.
void SpatialFactor::add_cell(std::int32_t cell, const std::int32_t* near, Index count) {
    const std::vector<std::int32_t> earlier = candidates(near, count);
    std::vector<Index> chosen;
    const Index n = (earlier.size() + 31) / 32 * 32;  // four of the widest packs
    work.resize((5 + most_neighbours) * n);
    std::fill_n(work.begin(), 5 * n, 0.0);
    // For each candidate: its offset; and given the neighbours so far, its variance and its covariance with the cell.
    double *x = work.data(), *y = x + n, *variance = y + n, *covariance = variance + n, *gain = covariance + n;
    double *columns = gain + n, left = 1;
    for (std::size_t j = 0; j < earlier.size(); ++j)
        x[j] = points[2 * earlier[j]] - points[2 * cell], y[j] = points[2 * earlier[j] + 1] - points[2 * cell + 1], variance[j] = 1;
    in_packs([&, n](auto pack) {
#pragma omp simd
        for (Index j = 0; j < n; ++j) covariance[j] = correlation(x[j], y[j]);
        for (Index k = 0; k < most_neighbours; ++k) {
            double most = 0;
#pragma omp simd reduction(max : most)
            for (Index j = 0; j < n; ++j) {
                gain[j] = variance[j] > least_variance ? covariance[j] * covariance[j] / variance[j] : 0;
                most = most > gain[j] ? most : gain[j];
            }
            if (most < least_gain) break;
            const Index best = std::find_if(gain, gain + n, [=](double own) { return own >= tie * most; }) - gain;
            const double scale = 1 / std::sqrt(variance[best]), share = scale * covariance[best], east = x[best], north = y[best];
            double* column = columns + k * n;
#pragma omp simd
            for (Index j = 0; j < n; ++j) column[j] = correlation(x[j] - east, y[j] - north);
            subtract_projections<decltype(pack)>(columns, n, k, best);
#pragma omp simd
            for (Index j = 0; j < n; ++j)
                column[j] *= scale, variance[j] -= column[j] * column[j], covariance[j] -= share * column[j];
            chosen.push_back(best), weights.push_back(share), left -= share * share;
        }
    });
    double* weight = weights.data() + starts.back();
    for (Index k = chosen.size() - 1; k >= 0; --k) {
        for (Index later = k + 1; later < Index(chosen.size()); ++later) weight[k] -= columns[k * n + chosen[later]] * weight[later];
        weight[k] /= columns[k * n + chosen[k]];
    }
    for (const Index j : chosen) neighbours.push_back(earlier[j]);
    place[cell] = order.size(), order.push_back(cell);
    starts.push_back(weights.size()), own.push_back(std::sqrt(std::max(left, 0.0)));
}

// The even and the odd neighbours are summed apart, so that additions need not wait for one another.
template <int Groups>
void SpatialFactor::correlate(std::array<double*, Groups> groups, Index stride) const {
    in_packs([&, groups, stride](auto pack) {
        using P = decltype(pack);
        for (Index field = 0; field < least_lanes; field += P::width) {
            const std::int32_t* neighbour = neighbours.data();
            const double* weight = weights.data();
            for (std::size_t i = 0; i < own.size(); ++i) {
                typename P::Values even[Groups], odd[Groups] = {};
                const auto add = [&](typename P::Values* sums, Index k) {
                    for (int g = 0; g < Groups; ++g) sums[g] += weight[k] * P::at(groups[g] + field + stride * neighbour[k]);
                };
                const Index at = field + stride * order[i];
                for (int g = 0; g < Groups; ++g) even[g] = own[i] * P::at(groups[g] + at);
                Index k = starts[i];
                const Index end = starts[i + 1];
                for (; k + 1 < end; k += 2) add(even, k), add(odd, k + 1);
                if (k < end) add(even, k);
                for (int g = 0; g < Groups; ++g) P::at(groups[g] + at) = even[g] + odd[g];
            }
        }
    });
}

template void SpatialFactor::correlate<1>(std::array<double*, 1>, Index) const;
template void SpatialFactor::correlate<2>(std::array<double*, 2>, Index) const;

}  // namespace notake
