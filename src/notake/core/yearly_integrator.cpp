#include "yearly_integrator.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numeric>

#include "packs.hpp"

namespace notake {
namespace {

// Read as integers, negative numbers, infinities and NaN all lie above the largest finite number.
bool all_finite_and_non_negative(const double* y, Index n) {
    constexpr std::uint64_t lowest_exponent_bit = std::uint64_t(1) << 52;
    std::uint64_t seen = 0;
    const Index whole = n / 32 * 32;
    if (whole) in_packs([&](auto pack) {
        using P = decltype(pack);
        using Bits = typename P::Bits;
        Bits any{};
        for (Index i = 0; i < whole; i += 32)
#pragma GCC unroll 16
            for (Index j = 0; j < 32; j += P::width) {
                const Bits bits = Bits(P::at(y + i + j));
                any |= bits | (bits + lowest_exponent_bit);
            }
        for (int k = 0; k < P::width; ++k) seen |= any[k];
    });
    for (Index i = whole; i < n; ++i) {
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
      ageing(system->before_diffusion(), all_finite_and_non_negative(y, system->size())),
      y(y, y + system->size()),
      before(system->size()) {
    if (logging) note_sizes();
}

Outcome YearlyIntegrator::advance(const double* times, Index count, const std::function<void(const double*)>& take,
                                  Index max_steps, const std::function<void()>& poll) {
    Poller poller(poll, system->size());
    log.clear();
    for (Index k = 0; k < count; ++k) {
        while (time() + 1 <= times[k] + 1e-9) {
            if (steps >= max_steps) return Outcome::too_many_steps;
            poller.step();
            if (!step()) return Outcome::step_too_small;
            if (logging) note_sizes();
        }
        take(y.data());
    }
    return Outcome::reached;
}

bool YearlyIntegrator::step() {
    ageing.step(time(), y, before);
    system->diffuse(y.data());
    for (const auto [first, last] : ageing.computed) {
        if (all_finite_and_non_negative(&y[first], last - first)) continue;
        for (Index i = first; i < last; ++i) {
            if (!std::isfinite(y[i])) return false;
            // Rounding in a difference of densities leaves no more than this.
            if (y[i] < -1e-12 * before[i]) driven_negative[i / system->pattern.cells] = true;
            y[i] = y[i] > 0 ? y[i] : 0.0;
        }
    }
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
