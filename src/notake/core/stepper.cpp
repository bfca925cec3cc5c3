#include "stepper.hpp"

#include <algorithm>
#include <cmath>

#include "packs.hpp"

namespace notake {
namespace {

// The depth of a state that cannot be followed to relative accuracy. Any less is "deep".
constexpr double shallow = 1e-7;

struct Extent {
    double least, most, sum;
};

Extent extent(const double* y, Index n) {
    // Separate accumulators keep the additions from waiting on one another.
    constexpr int lanes = 8;
    double least[lanes], most[lanes], sum[lanes];
    const Index whole = n / lanes * lanes;
    if (whole) in_packs([&, y, whole](auto pack) {
        using P = decltype(pack);
        constexpr int packs = lanes / P::width;
        typename P::Values lows[packs], highs[packs] = {}, totals[packs] = {};
        for (int p = 0; p < packs; ++p) lows[p] = typename P::Values{} + INFINITY;
        for (Index i = 0; i < whole; i += lanes)
            for (int p = 0; p < packs; ++p) {
                const typename P::Values values = P::at(y + i + p * P::width);
                lows[p] = values < lows[p] ? values : lows[p];
                highs[p] = values > highs[p] ? values : highs[p];
                totals[p] += values;
            }
        for (int p = 0, j = 0; p < packs; ++p, j += P::width)
            P::at(least + j) = lows[p], P::at(most + j) = highs[p], P::at(sum + j) = totals[p];
    });
    Extent all{INFINITY, 0, 0};
    for (Index i = whole; i < n; ++i) all = {std::min(all.least, y[i]), std::max(all.most, y[i]), all.sum + y[i]};
    for (int j = 0; j < lanes && whole; ++j)
        all = {std::min(all.least, least[j]), std::max(all.most, most[j]), all.sum + sum[j]};
    return all;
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
      abrupt(sizes.size()),
      scratch(y, y + system.size()) {
    const Index n = system.pattern.cells;
    for (std::size_t s = 0; s < sizes.size(); ++s) sizes[s] = extent(y + s * n, n).most;
    rare.emplace(system, y, sizes);
    // A state that starts at zero has no size of its own yet, so it borrows the least of the others.
    double least = 1;
    for (double size : sizes)
        if (size > 0) least = std::min(least, size);
    for (std::size_t s = 0; s < sizes.size(); ++s) floors[s] = sizes[s] > 0 ? 0 : 1e-6 * least;
    measure(scratch.data());
}

// Updates sizes and weights. True if y has negative entries, or if any were set to zero.
bool StepControl::measure(double* y) {
    const Index n = system.pattern.cells;
    bool changed = false;
    for (std::size_t s = 0; s < sizes.size(); ++s) {
        double *row = y + s * n, *own_weights = weights.data() + s * n;
        Extent found = extent(row, n);
        changed = changed || found.least < 0;
        if (0 < found.most && found.most < least_density)
            std::fill_n(row, n, 0.0), found = {0, 0, 0}, changed = true;
        sizes[s] = found.most;
        means[s] = found.sum / n;
        peaks[s] = std::max(peaks[s], found.most);
        const double depth = driven_negative[s] ? negligible_share : abrupt[s] ? shallow : depths[s];
        const bool deep = depth < shallow;
        // A borrowed size falls with the state, so that it hides no trough.
        const double borrowed = floors[s] > 0 && deep && sizes[s] > 0 ? floors[s] * (sizes[s] / peaks[s]) : floors[s];
        const double least = tolerance * depth * peaks[s] + smallest_scale;
        const double absolute = tolerance * (negligible_share * found.most + borrowed) + least;
        // Until it has outgrown the borrowed size, a state is no more than the tail of the others.
        if (deep && rare->wanted[s] && peaks[s] > floors[s])
            changed |= rare->weigh(s, row, own_weights, found.least, found.most, tolerance, absolute, least);
        else
            weigh_alike(row, own_weights, n, tolerance, absolute);
    }
    return changed;
}

void StepControl::give_up_depth(double time, const double* y, double instant) {
    const Index size = system.size(), n = system.pattern.cells;
    rates(time, y, scratch.data());
    // An inflow may be just setting in.
    Vector soon(size), later(size);
    for (Index i = 0; i < size; ++i) soon[i] = std::max(y[i] + instant * scratch[i], 0.0);
    rates(time + instant, soon.data(), later.data());
    for (Index i = 0; i < size; ++i) {
        const double change = instant * std::max(std::abs(scratch[i]), std::abs(later[i]));
        if (y[i] < negligible_share * peaks[i / n] && change > 1e-3 * y[i]) abrupt[i / n] = any_abrupt = true;
    }
    std::copy_n(y, size, scratch.data());
    measure(scratch.data());
}

void StepControl::rates(double time, const double* y, double* out) {
    if (clamping) {
        clamped.resize(system.size());
        for (Index i = 0; i < system.size(); ++i) clamped[i] = std::max(y[i], 0.0);
        y = clamped.data();
    }
    system.rates(within_jumps(time), y, out);
    for (Index i : held) out[i] = std::max(out[i], 0.0);
}

void StepControl::linearize(double time, const double* y, double shift, Jacobian& jacobian) {
    system.linearize(within_jumps(time), y, jacobian);
    pins_changed = false;
    const Index n = jacobian.cells;
    // Derivatives at zero are taken just above it. Through their traces, a solve would seed a state
    // in a part of the seascape that it cannot reach.
    for (std::size_t s = 0; s < sizes.size(); ++s) {
        const double* row = y + s * n;
        if (sizes[s] == 0 || std::find(row, row + n, 0.0) == row + n) continue;
        for (std::size_t e = 0; e < jacobian.entries.size(); ++e) {
            if (const std::size_t target = jacobian.entries[e][0]; target != s && target < sizes.size()) continue;
            double* values = jacobian.values.data() + e * n;
            for (Index i = 0; i < n; ++i) values[i] = row[i] == 0 && std::abs(values[i]) < 1e-80 ? 0 : values[i];
        }
    }
    if (pinned.empty()) return;
    const double fast = 1e10 * (shift + jacobian.diffusion.speed());
    for (std::size_t e = 0; e < jacobian.entries.size(); ++e) {
        const auto [row, column] = jacobian.entries[e];
        if (row != column) continue;
        for (auto i = std::lower_bound(pinned.begin(), pinned.end(), row * n); i != pinned.end() && *i / n == row; ++i)
            jacobian.values[e * n + *i % n] = -fast;
    }
}

bool StepControl::unpin_rising(const double* rates) {
    const auto rising = std::remove_if(pinned.begin(), pinned.end(), [&](Index i) { return rates[i] > 0; });
    if (rising == pinned.end()) return false;
    pinned.erase(rising, pinned.end());
    return pins_changed = true;
}

double StepControl::norm(const double* error) const {
    const double squares = vectorized<weighted_squares>(error, weights.data(), system.size());
    clamping = clamping || std::isnan(squares);
    return std::sqrt(squares / system.size());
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
    if (!measure(y) && held.empty() && !any_abrupt) return false;
    const Index size = system.size(), n = system.pattern.cells;
    for (Index i = 0; i < size; ++i) y[i] = std::max(y[i], 0.0);
    system.rates(within_jumps(time), y, scratch.data());
    bool finished = false;
    for (Index i = 0; i < size && any_abrupt; ++i) {
        // Steps that err by more than is left could hover above zero for ever.
        const bool left_over = abrupt[i / n] && y[i] > 0 && y[i] * weights[i] < 1;
        if (left_over && -scratch[i] * step > 0.1 * y[i]) y[i] = 0, finished = true;
    }
    if (finished) system.rates(within_jumps(time), y, scratch.data());
    held.clear();
    for (Index i = 0; i < size; ++i) {
        if (y[i] > 0 || !(scratch[i] < 0)) continue;
        held.push_back(i);
        if (-scratch[i] * step > tolerance * peaks[i / n]) driven_negative[i / n] = true;
    }
    std::vector<Index> now;
    std::copy_if(held.begin(), held.end(), std::back_inserter(now), [&](Index i) { return driven_negative[i / n]; });
    if (now != pinned) pinned.swap(now), pins_changed = true;
    return true;
}

}  // namespace notake
