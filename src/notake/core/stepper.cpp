#include "stepper.hpp"

#include <algorithm>
#include <cmath>

namespace notake {
namespace {

// Cells with less than this share of a state's largest density are judged in absolute terms.
constexpr double negligible_share = 1e-3;
constexpr double smallest_scale = 1e-290;

struct Extent {
    double least, most, sum;
};

VECTORIZED Extent extent(const double* y, Index n) {
    // Separate accumulators keep the additions from waiting on one another.
    constexpr int lanes = 8;
    double least[lanes] = {}, most[lanes] = {}, sum[lanes] = {};
    Index i = 0;
    for (; i + lanes <= n; i += lanes) {
#pragma omp simd
        for (int j = 0; j < lanes; ++j) {
            least[j] = y[i + j] < least[j] ? y[i + j] : least[j];
            most[j] = y[i + j] > most[j] ? y[i + j] : most[j];
            sum[j] += y[i + j];
        }
    }
    Extent all{0, 0, 0};
    for (; i < n; ++i) all = {std::min(all.least, y[i]), std::max(all.most, y[i]), all.sum + y[i]};
    for (int j = 0; j < lanes; ++j)
        all = {std::min(all.least, least[j]), std::max(all.most, most[j]), all.sum + sum[j]};
    return all;
}

VECTORIZED void weigh(const double* y, double* __restrict weights, Index n, double relative,
                      double absolute) {
    for (Index i = 0; i < n; ++i) weights[i] = 1 / (relative * std::abs(y[i]) + absolute);
}

VECTORIZED double weighted_squares(const double* error, const double* weights, Index n) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (Index i = 0; i < n; ++i) sum += (error[i] * weights[i]) * (error[i] * weights[i]);
    return sum;
}

}  // namespace

StepControl::StepControl(System& system, const double* y, double tolerance, std::vector<double> depths)
    : system(system),
      tolerance(tolerance),
      weights(system.size()),
      sizes(system.pattern.states),
      peaks(sizes),
      means(sizes),
      driven_negative(sizes.size()),
      depths(std::move(depths)),
      floors(sizes),
      scratch(system.size()) {
    measure(y);
    // A state that starts at zero has no size of its own yet, so it borrows the least of the others.
    double least = 1;
    for (double size : sizes)
        if (size > 0) least = std::min(least, size);
    for (std::size_t s = 0; s < sizes.size(); ++s) floors[s] = sizes[s] > 0 ? 0 : 1e-6 * least;
    measure(y);
}

bool StepControl::measure(const double* y) {
    const Index n = system.pattern.cells;
    bool negative = false;
    for (std::size_t s = 0; s < sizes.size(); ++s) {
        const Extent found = extent(y + s * n, n);
        negative = negative || found.least < 0;
        sizes[s] = found.most;
        means[s] = found.sum / n;
        peaks[s] = std::max(peaks[s], found.most);
        const double depth = driven_negative[s] ? negligible_share : depths[s];
        const double scale = negligible_share * found.most + depth * peaks[s] + floors[s];
        weigh(y + s * n, weights.data() + s * n, n, tolerance, tolerance * scale + smallest_scale);
    }
    return negative;
}

void StepControl::rates(double time, const double* y, double* out) {
    system.rates(within_jumps(time), y, out);
    for (Index i : held) out[i] = std::max(out[i], 0.0);
}

void StepControl::linearize(double time, const double* y, Jacobian& jacobian) {
    system.linearize(within_jumps(time), y, jacobian);
}

double StepControl::norm(const double* error) const {
    return std::sqrt(weighted_squares(error, weights.data(), system.size()) / system.size());
}

double StepControl::undershoot(const double* y) const {
    const Index n = system.pattern.cells;
    double worst = 0;
    for (std::size_t s = 0; s < sizes.size(); ++s)
        worst = std::max(worst, -extent(y + s * n, n).least /
                                    (tolerance * (peaks[s] + floors[s]) + smallest_scale));
    return worst;
}

bool StepControl::accept(double time, double* y, double step) {
    if (!measure(y) && held.empty()) return false;
    const Index size = system.size(), n = system.pattern.cells;
    for (Index i = 0; i < size; ++i) y[i] = std::max(y[i], 0.0);
    system.rates(within_jumps(time), y, scratch.data());
    held.clear();
    for (Index i = 0; i < size; ++i) {
        if (y[i] > 0 || !(scratch[i] < 0)) continue;
        held.push_back(i);
        if (-scratch[i] * step > tolerance * peaks[i / n]) driven_negative[i / n] = true;
    }
    return true;
}

}  // namespace notake
