#include "equilibrium_curve.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace notake {

Values moved(Values a, double factor, const Values& b) {
    for (std::size_t i = 0; i < a.size(); ++i) a[i] += factor * b[i];
    return a;
}

EquilibriumCurve::EquilibriumCurve(Build build_, Factor factor_, double low, double high, bool rough)
    : low(low), high(high), rough(rough), build(std::move(build_)), factor(std::move(factor_)),
      log_span(std::log(high / low)), built_at(NAN) {
    n = at((low + high) / 2)->size();
    width = factor ? system->pattern.cells : 1;
    groups = n / width;
    for (Index first = 0; first < n; first += width) runs.push_back({first});
    rates.resize(n), slope.resize(n);
    if (factor) return;
    dense.emplace(n);
    matrix.resize((n + 1) * (n + 1)), sizes.resize(n + 1), held.resize(n);
}

const std::shared_ptr<System>& EquilibriumCurve::at(double p) {
    if (p != built_at) system = build(p), built_at = p;
    return system;
}

void EquilibriumCurve::join_runs(const std::vector<Index>& coordinates) {
    if (!factor || Index(coordinates.size()) * width != n) throw std::invalid_argument("runs cannot be joined so");
    groups = *std::max_element(coordinates.begin(), coordinates.end()) + 1;
    runs.assign(groups, {});
    for (std::size_t run = 0; run < coordinates.size(); ++run) runs.at(coordinates[run]).push_back(run * width);
}

const LevelSet& EquilibriumCurve::level(double p) {
    if (level_at && p != levelled_at) last_level = level_at(p), levelled_at = p;
    return last_level;
}

void EquilibriumCurve::rates_at(const Values& point, double p, Values& out) {
    at(p)->rates(point.data(), out.data());
    const LevelSet& totals = level(p);
    totals.restore(point, n, totals.rate, out.data(), nullptr, 0);
    if (!restore) return;
    Values there = point;
    there[n] = p;
    restore(there, out);
}

double EquilibriumCurve::coordinate(const Values& point, Index g) const {
    if (groups == n) return point[g];
    if (g == groups) return point[n];
    double sum = 0;
    each_unknown(g, [&](Index i) { sum += point[i]; });
    return sum / width;
}

Values EquilibriumCurve::coordinates(const Values& point) const {
    Values all(groups + 1);
    for (Index g = 0; g <= groups; ++g) all[g] = coordinate(point, g);
    return all;
}

double EquilibriumCurve::weighted_sum(const Values& weights, const Values& point) const {
    double sum = 0;
    for (Index g = 0; g <= groups; ++g) sum += weights[g] * coordinate(point, g);
    return sum;
}

// The low end of a range that spans orders of magnitude gets its share of the steps.
double EquilibriumCurve::parameter_unit(double p) const {
    return 0.4 * (low > 0 ? std::min(high - low, 2 * p * log_span) : high - low);
}

Values EquilibriumCurve::units(const Values& point, const Values& floors) const {
    Values found = coordinates(point);
    for (Index g = 0; g < groups; ++g) found[g] = std::max(found[g], floors[g]);
    found[groups] = parameter_unit(point[n]);
    return found;
}

double EquilibriumCurve::own_unit(const Values& a, const Values& b, Index g) const {
    return g == groups ? parameter_unit(a[n]) : std::max({coordinate(a, g), coordinate(b, g), 1e-100});
}

Values EquilibriumCurve::own_units(const Values& a, const Values& b) const {
    Values found(groups + 1);
    for (Index g = 0; g <= groups; ++g) found[g] = own_unit(a, b, g);
    return found;
}

double EquilibriumCurve::inner_product(const Values& a, const Values& b, const Values& units) const {
    double sum = 0;
    for (Index g = 0; g <= groups; ++g) sum += coordinate(a, g) / units[g] * (coordinate(b, g) / units[g]);
    return sum;
}

double EquilibriumCurve::length(const Values& difference, const Values& units) const {
    return std::sqrt(inner_product(difference, difference, units));
}

double EquilibriumCurve::cosine(const Values& a, const Values& b, const Values& units) const {
    return inner_product(a, b, units) / (length(a, units) * length(b, units));
}

Values EquilibriumCurve::holding(Index coordinate) const {
    Values weights(groups + 1);
    weights[coordinate] = 1;
    return weights;
}

Values EquilibriumCurve::across(const Values& heading, const Values& units) const {
    Values weights = coordinates(heading);
    // Newton's method stumbles over a rough curve's corners unless p stands still.
    if (rough && std::abs(heading[n]) > 0.05 * units[groups] * length(heading, units))
        std::fill_n(weights.begin(), groups, 0.0);
    for (Index g = 0; g <= groups; ++g) weights[g] = weights[g] / units[g] / units[g];
    return weights;
}

void EquilibriumCurve::jacobian(const Values& point, double* out) {
    dense.value().fill(at(point[n]), point.data(), out, n);
    const LevelSet& totals = level(point[n]);
    // The leading eigenvalue is at least the mean of them all, which the diagonal gives.
    double rate = totals.rate;
    for (Index i = 0; i < n && !totals.yearly; ++i) rate += 2 * std::abs(out[i * n + i]);
    totals.restore(point, n, rate, nullptr, out, n);
}

// No eigenvalue lies right of those of the matrix with its off-diagonal entries made positive, and
// that matrix is stable exactly if elimination meets only negative pivots.
bool EquilibriumCurve::repels_invaders(const Values& point) {
    std::vector<Index> absent;
    for (Index i = 0; i < n; ++i)
        if (point[i] == 0) absent.push_back(i);
    if (absent.empty()) return true;
    jacobian(point, matrix.data());
    const auto entry = [&](Index i, Index j) -> double& { return matrix[i * n + j]; };
    for (const Index i : absent)
        for (const Index j : absent)
            if (i != j) entry(i, j) = std::abs(entry(i, j));
    for (const Index k : absent) {
        if (!(entry(k, k) < 0)) return false;
        for (const Index i : absent)
            for (const Index j : absent)
                if (i > k && j > k) entry(i, j) -= entry(i, k) * entry(k, j) / entry(k, k);
    }
    return true;
}

int EquilibriumCurve::solve(const Values& point, const Values& weights, const Values& units, bool settling,
                  double gain, Values& change) {
    const double p = point[n];
    const bool p_moves = !settling || std::any_of(&weights[0], &weights[groups], [](double w) { return w != 0; });
    const double offset = std::max(1e-8 * units[groups], 1e-12 * std::abs(p));
    const double beside = p + offset <= high ? p + offset : p - offset;
    if (p_moves) rates_at(point, beside, slope);
    rates_at(point, p, rates);
    change.resize(n + 1);
    for (Index i = 0; i < n; ++i) {
        slope[i] = p_moves ? (slope[i] - rates[i]) / (beside - p) : 0;
        change[i] = settling ? -rates[i] : 0;
    }
    if (factor) {
        const Solve inverse = factor(point);
        Values response(slope);
        response.push_back(-1), change[n] = 0;
        if (settling) inverse(change);
        if (!p_moves) return 0;
        inverse(response);
        const double amount = (gain - weighted_sum(weights, change)) / weighted_sum(weights, response);
        change = moved(std::move(change), amount, response);
        return 0;
    }
    dense->fill(system, point.data(), matrix.data(), n + 1);
    last_level.restore(point, n, last_level.rate, nullptr, matrix.data(), n + 1);
    for (Index i = 0; i < n; ++i) {
        held[i] = point[i] == 0 && rates[i] == 0 && slope[i] == 0;
        matrix[i * (n + 1) + n] = slope[i];
        sizes[i] = point[i] > 0 ? point[i] : units[i];
    }
    std::copy(weights.begin(), weights.end(), &matrix[n * (n + 1)]);
    sizes[n] = units[n], change[n] = gain;
    hold_at_zero(held, matrix.data(), n + 1);
    const int sign = solve_dense(matrix.data(), change.data(), sizes.data(), n + 1);
    if (!p_moves) change[n] = 0;
    return sign;
}

std::optional<Values> EquilibriumCurve::correct(Values point, const Values& weights, const Values& units) {
    const double target = weighted_sum(weights, point);
    point[n] = std::clamp(point[n], low, high);
    Values change;
    double previous = INFINITY;
    for (int iteration = 0; iteration < (rough ? 25 : 12); ++iteration) {
        solve(point, weights, units, true, target - weighted_sum(weights, point), change);
        double size = std::abs(change[n]) / units[groups];
        for (Index g = 0; g < groups; ++g) {
            double largest = 1e-3 * units[g], step = 0;
            each_unknown(g, [&](Index i) {
                step = std::isfinite(change[i]) ? std::max(step, std::abs(change[i])) : INFINITY;
                const double next = point[i] + change[i];
                largest = std::max({largest, point[i], next});
                // What a step all but cancels is rounding.
                point[i] = next > 1e-9 * point[i] ? next : 0;
            });
            if (step == INFINITY) return {};
            size = std::max(size, step / largest);
        }
        if (!std::isfinite(size)) return {};
        point[n] = std::clamp(point[n] + change[n], low, high);
        // Rounding bounds the accuracy of an ill-conditioned system.
        if (size < 1e-10 || (size < 1e-7 && (size > previous / 2 || size < 1e-3 * previous) && iteration))
            return point;
        if (size > previous && iteration > (rough ? 6 : 2)) return {};
        previous = size;
    }
    return {};
}

std::optional<EquilibriumCurve::Direction> EquilibriumCurve::direction(const Values& point, const Values& weights,
                                                   const Values& units) {
    Values tangent;
    const int orientation = solve(point, weights, units, false, 1, tangent);
    const double size = length(tangent, units);
    if (!(size > 0 && size < INFINITY)) return {};
    for (double& value : tangent) value /= size;
    return Direction{std::move(tangent), orientation};
}

std::optional<Values> EquilibriumCurve::between(const Values& a, const Values& b, double share) {
    const Values chord = moved(b, -1, a), scale = own_units(a, b);
    return correct(moved(a, share, chord), across(chord, scale), scale);
}

bool EquilibriumCurve::passes(const Values& a, const Values& b, const Values& point) {
    double from_a = 0, from_a_to_b = 0;  // squared
    for (Index g = 0; g <= groups; ++g) {
        const double start = coordinate(a, g), unit = own_unit(a, b, g);
        from_a += std::pow((coordinate(point, g) - start) / unit, 2);
        from_a_to_b += std::pow((coordinate(b, g) - start) / unit, 2);
    }
    if (!(std::sqrt(from_a) < 1.5 * std::sqrt(from_a_to_b) + (rough ? 0.1 : 1e-6))) return false;
    const Values chord = moved(b, -1, a), offset = moved(point, -1, a), scale = own_units(a, b);
    if (length(offset, scale) < 1e-6 || length(moved(point, -1, b), scale) < 1e-6) return true;
    const Values weights = across(chord, scale);
    const double share = weighted_sum(weights, offset) / weighted_sum(weights, chord);
    if (!(share >= 0 && share <= 1)) return false;
    const auto found = between(a, b, share);
    return found && length(moved(*found, -1, point), scale) < 1e-6;
}

}  // namespace notake
