#include "family.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace notake {
namespace {

double dot(const Values& a, const Values& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

}  // namespace

Values moved(Values a, double factor, const Values& b) {
    for (std::size_t i = 0; i < a.size(); ++i) a[i] += factor * b[i];
    return a;
}

Family::Family(Build build_, Factor factor_, double low, double high, bool rough)
    : low(low), high(high), rough(rough), build(std::move(build_)), factor(std::move(factor_)),
      built_at(NAN) {
    n = at((low + high) / 2)->size();
    width = factor ? system->pattern.cells : 1;
    groups = n / width;
    rates.resize(n), slope.resize(n);
    if (factor) return;
    dense.emplace(n);
    matrix.resize((n + 1) * (n + 1)), sizes.resize(n + 1), held.resize(n);
}

const std::shared_ptr<System>& Family::at(double p) {
    if (p != built_at) system = build(p), built_at = p;
    return system;
}

Values Family::coordinates(const Values& point) const {
    if (width == 1) return point;
    Values means(groups + 1, point[n]);
    for (Index g = 0; g < groups; ++g)
        means[g] = std::accumulate(&point[g * width], &point[(g + 1) * width], 0.0) / width;
    return means;
}

// The low end of a range that spans orders of magnitude gets its share of the steps.
double Family::parameter_unit(double p) const {
    return 0.4 * (low > 0 ? std::min(high - low, 2 * p * std::log(high / low)) : high - low);
}

Values Family::units(const Values& point, const Values& floors) const {
    Values found = coordinates(point);
    for (Index g = 0; g < groups; ++g) found[g] = std::max(found[g], floors[g]);
    found[groups] = parameter_unit(point[n]);
    return found;
}

Values Family::own_units(const Values& a, const Values& b) const {
    Values floors = coordinates(b);
    for (double& floor : floors) floor = std::max(floor, 1e-100);
    return units(a, floors);
}

double Family::length(const Values& difference, const Values& units) const {
    const Values change = coordinates(difference);
    double sum = 0;
    for (Index g = 0; g <= groups; ++g) sum += change[g] / units[g] * change[g] / units[g];
    return std::sqrt(sum);
}

double Family::cosine(const Values& a, const Values& b, const Values& units) const {
    const Values u = coordinates(a), v = coordinates(b);
    double sum = 0;
    for (Index g = 0; g <= groups; ++g) sum += u[g] / units[g] * v[g] / units[g];
    return sum / (length(a, units) * length(b, units));
}

Values Family::holding(Index coordinate) const {
    Values weights(groups + 1);
    weights[coordinate] = 1;
    return weights;
}

Values Family::across(const Values& heading, const Values& units) const {
    Values weights = coordinates(heading);
    // Newton's method stumbles over a rough family's corners unless p stands still.
    if (rough && std::abs(heading[n]) > 0.05 * units[groups] * length(heading, units))
        std::fill_n(weights.begin(), groups, 0.0);
    for (Index g = 0; g <= groups; ++g) weights[g] = weights[g] / units[g] / units[g];
    return weights;
}

void Family::jacobian(const Values& point, double* out) {
    dense.value().fill(at(point[n]), point.data(), out, n);
}

// No eigenvalue lies right of those of the matrix with its off-diagonal entries made positive, and
// that matrix is stable exactly if elimination meets only negative pivots.
bool Family::repels_invaders(const Values& point) {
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

int Family::solve(const Values& point, const Values& weights, const Values& units, bool settling,
                  double gain, Values& change) {
    const double p = point[n];
    const bool p_moves = !settling || std::any_of(&weights[0], &weights[groups], [](double w) { return w != 0; });
    const double offset = std::max(1e-8 * units[groups], 1e-12 * std::abs(p));
    const double beside = p + offset <= high ? p + offset : p - offset;
    if (p_moves) at(beside)->rates(point.data(), slope.data());
    at(p)->rates(point.data(), rates.data());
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
        const double amount = (gain - dot(weights, coordinates(change))) / dot(weights, coordinates(response));
        change = moved(std::move(change), amount, response);
        return 0;
    }
    dense->fill(system, point.data(), matrix.data(), n + 1);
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

std::optional<Values> Family::correct(Values point, const Values& weights, const Values& units) {
    const double target = dot(weights, coordinates(point));
    point[n] = std::clamp(point[n], low, high);
    Values change;
    double previous = INFINITY;
    for (int iteration = 0; iteration < (rough ? 25 : 12); ++iteration) {
        solve(point, weights, units, true, target - dot(weights, coordinates(point)), change);
        double size = std::abs(change[n]) / units[groups];
        for (Index g = 0; g < groups; ++g) {
            double largest = 1e-3 * units[g], step = 0;
            for (Index i = g * width; i < (g + 1) * width; ++i) {
                if (!std::isfinite(change[i])) return {};
                step = std::max(step, std::abs(change[i]));
                const double next = point[i] + change[i];
                largest = std::max({largest, point[i], next});
                // What a step all but cancels is rounding.
                point[i] = next > 1e-9 * point[i] ? next : 0;
            }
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

std::optional<Family::Direction> Family::direction(const Values& point, const Values& weights,
                                                   const Values& units) {
    Values tangent;
    const int orientation = solve(point, weights, units, false, 1, tangent);
    const double size = length(tangent, units);
    if (!(size > 0 && size < INFINITY)) return {};
    for (double& value : tangent) value /= size;
    return Direction{std::move(tangent), orientation};
}

std::optional<Values> Family::between(const Values& a, const Values& b, double share) {
    const Values chord = moved(b, -1, a), scale = own_units(a, b);
    return correct(moved(a, share, chord), across(chord, scale), scale);
}

bool Family::passes(const Values& a, const Values& b, const Values& point) {
    const Values chord = moved(b, -1, a), offset = moved(point, -1, a), scale = own_units(a, b);
    if (!(length(offset, scale) < 1.5 * length(chord, scale) + (rough ? 0.1 : 1e-6))) return false;
    if (length(offset, scale) < 1e-6 || length(moved(point, -1, b), scale) < 1e-6) return true;
    const Values weights = across(chord, scale);
    const double share = dot(weights, coordinates(offset)) / dot(weights, coordinates(chord));
    if (!(share >= 0 && share <= 1)) return false;
    const auto found = between(a, b, share);
    return found && length(moved(*found, -1, point), scale) < 1e-6;
}

}  // namespace notake
