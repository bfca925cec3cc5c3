#include "rare_cells.hpp"

#include <algorithm>
#include <cmath>

#include "fourier_kernel.hpp"

namespace notake {
namespace {

constexpr double fair_share = 1e-3;
// Where fronts cannot be long, and at the start, cells are followed from this share on.
constexpr double trace_share = 1e-30;
constexpr Index small_seascape = 64;

VECTORIZED bool weigh_cells(const double* y, double* __restrict followed, double* __restrict weights,
                            Index n, double entry, double tolerance, double absolute, double least) {
    double lost = 0;
    const double lenient = std::min(leniency * tolerance, 1e-2);
#pragma omp simd reduction(+ : lost)
    for (Index i = 0; i < n; ++i) {
        const double size = std::abs(y[i]), follow = size > entry ? 1 : followed[i];
        const double own = lenient * size + least, lower = own < absolute ? own : absolute;
        weights[i] = 1 / (tolerance * size + (follow > 0 ? lower : absolute));
        followed[i] = follow;
        lost += y[i] < least_density ? follow : 0;
    }
    return lost > 0;
}

VECTORIZED void weigh_each(const double* y, double* __restrict weights, Index n, double relative, double absolute) {
    for (Index i = 0; i < n; ++i) weights[i] = 1 / (relative * std::abs(y[i]) + absolute);
}

}  // namespace

void weigh_alike(const double* y, double* weights, Index n, double relative, double absolute) {
    vectorized<weigh_each>(y, weights, n, relative, absolute);
}

RareCells::RareCells(const System& system, const double* y, const std::vector<double>& sizes)
    : cells(system.pattern.cells),
      entry_shares(sizes.size(), cells > small_seascape ? fair_share : trace_share),
      all_followed(sizes.size()),
      followed(system.size()) {
    const Jacobian& pattern = system.pattern;
    // An FFT leaves rounding errors of the size of the largest cell's in every cell.
    const bool noisy = std::any_of(pattern.couplings.begin(), pattern.couplings.end(), [](const OperatorPtr& op) {
        return dynamic_cast<FourierKernel*>(op.get()) || dynamic_cast<External*>(op.get());
    });
    // A lone population in constant conditions returns to a place only by spreading there.
    const bool lone = pattern.states == 1 && cells > small_seascape && !system.changes_with_time();
    wanted.assign(pattern.states, cells > 1 && !noisy);
    std::vector<bool> moves(pattern.states);
    for (const auto& [row, column] : pattern.entries)
        if (row < pattern.states && column >= pattern.states) moves[row] = true;
    for (int s = 0; s < pattern.states; ++s) {
        if (!moves[s] && !(pattern.diffusion.laplacian && pattern.diffusion.coefficients[s] > 0))
            entry_shares[s] = 0;
        else if (lone)
            wanted[s] = false;
        const double entry = std::min(entry_shares[s], trace_share) * sizes[s];
        for (Index i = s * cells; i < (s + 1) * cells; ++i) followed[i] = y[i] > entry;
    }
}

bool RareCells::weigh(int state, double* y, double* weights, double lowest, double size,
                      double tolerance, double absolute, double least) {
    double* own = followed.data() + state * cells;
    // The margin keeps a cell that was set to zero from being followed again at once.
    const double entry = std::max(entry_shares[state] * size, 1e3 * least_density);
    if (lowest > entry && leniency * tolerance * lowest >= absolute) {
        if (!all_followed[state]) std::fill_n(own, cells, 1.0), all_followed[state] = true;
        weigh_alike(y, weights, cells, tolerance, absolute);
        return false;
    }
    if (!vectorized<weigh_cells>(y, own, weights, cells, entry, tolerance, absolute, least)) return false;
    for (Index i = 0; i < cells; ++i)
        if (own[i] > 0 && y[i] < least_density)
            own[i] = y[i] = 0, weights[i] = 1 / absolute;
    all_followed[state] = false;
    return true;
}

}  // namespace notake
