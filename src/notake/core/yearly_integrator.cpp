#include "yearly_integrator.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numeric>

namespace notake {
namespace {

// Read as integers, negative numbers, infinities and NaN all lie above the largest finite number.
VECTORIZED bool all_finite_and_non_negative(const double* y, Index n) {
    constexpr std::uint64_t lowest_exponent_bit = std::uint64_t(1) << 52;
    std::uint64_t seen = 0;
#pragma omp simd reduction(| : seen) simdlen(16)
    for (Index i = 0; i < n; ++i) {
        std::uint64_t bits;
        std::memcpy(&bits, y + i, sizeof bits);
        seen |= bits | (bits + lowest_exponent_bit);
    }
    return !(seen >> 63);
}

}  // namespace

YearlyIntegrator::YearlyIntegrator(std::shared_ptr<System> system_, const double* y, double time, bool logging)
    : system(std::move(system_)),
      peaks(system->pattern.states),
      driven_negative(peaks.size()),
      start(time),
      logging(logging),
      y(y, y + system->size()),
      next(system->size()) {
    if (logging) note_sizes();
}

Outcome YearlyIntegrator::advance(const double* times, Index count, double* out, long max_steps,
                                  const std::function<void()>& poll) {
    const Index size = system->size();
    Poller poller(poll, size);
    log.clear();
    for (Index k = 0; k < count; ++k, out += size) {
        while (time() + 1 <= times[k] + 1e-9) {
            if (steps >= max_steps) return Outcome::too_many_steps;
            poller.step();
            if (!step()) return Outcome::step_too_small;
            if (logging) note_sizes();
        }
        std::copy(y.begin(), y.end(), out);
    }
    return Outcome::reached;
}

bool YearlyIntegrator::step() {
    system->next_year(time(), y.data(), next.data());
    const Index cells = system->pattern.cells, size = system->size();
    if (!all_finite_and_non_negative(next.data(), size)) {
        for (Index i = 0; i < size; ++i) {
            if (!std::isfinite(next[i])) return false;
            // Rounding in a difference of densities leaves no more than this.
            if (next[i] < -1e-12 * y[i]) driven_negative[i / cells] = true;
            next[i] = next[i] > 0 ? next[i] : 0.0;
        }
    }
    y.swap(next);
    ++steps;
    return true;
}

void YearlyIntegrator::note_sizes() {
    const Index cells = system->pattern.cells;
    log.push_back(time());
    for (std::size_t s = 0; s < peaks.size(); ++s) {
        const double *first = y.data() + s * cells, *last = first + cells;
        peaks[s] = std::max(peaks[s], *std::max_element(first, last));
        log.push_back(std::reduce(first, last) / cells);
    }
}

}  // namespace notake
