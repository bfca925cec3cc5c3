#include "perron.hpp"

#include <algorithm>
#include <cfenv>
#include <cmath>

namespace notake {
namespace {

struct Bracket {
    double lower, upper;  // the least and the greatest row sum, which enclose the root
    double scale;         // the fastest local rate
};

Bracket first_bracket(const Jacobian& jacobian) {
    Vector ones(jacobian.size(), 1.0), sums(jacobian.size());
    jacobian.apply(ones.data(), sums.data());
    double scale = 0;
    for (std::size_t e = 0; e < jacobian.entries.size(); ++e)
        if (jacobian.entries[e][0] == jacobian.entries[e][1])
            for (Index i = 0; i < jacobian.cells; ++i) scale = std::max(scale, std::abs(jacobian.entry(e)[i]));
    const auto [least, most] = std::minmax_element(sums.begin(), sums.end());
    return {*least, *most, scale};
}

}  // namespace

std::pair<double, bool> bisected_root(ShiftedSolver& solver) {
    std::feclearexcept(FE_OVERFLOW);
    auto [lower, upper, scale] = first_bracket(solver.jacobian);
    // A root of zero with no local rate has no scale; it is given up 60 decades below the bracket.
    const double floor = 1e-60 * (upper - lower);
    if (scale == 0 && lower <= 0 && solver.factor(floor)) upper = floor;
    while (upper - lower > std::max(1e-13 * std::max(scale, std::abs(upper)), floor)) {
        const double shift = (lower + upper) / 2;
        (solver.factor(shift) ? upper : lower) = shift;
    }
    return {std::abs(upper) <= floor ? 0 : (lower + upper) / 2, std::fetestexcept(FE_OVERFLOW) != 0};
}

// A shift lies above the root exactly when the resolvent keeps a positive vector positive, and
// the ratios of the two vectors then bound the root from both sides.
double perron_root(ShiftedSolver& solver) {
    const Index n = solver.jacobian.size();
    Vector x(n, 1.0), next(n);
    auto [lower, upper, scale] = first_bracket(solver.jacobian);

    // Where the eigenvector has zeros the lower bound stalls, so shifts below the upper one probe.
    double reach = 0;
    for (int iteration = 0; iteration < 200; ++iteration) {
        const double precision = 1e-12 * std::max(scale, std::abs(upper));
        if (upper - lower <= 2 * precision) return upper;
        const double shift = std::max(upper - std::max(reach, precision), (lower + upper) / 2);
        solver.factor(shift);
        next = x;
        solver.substitute(next.data());
        double least = INFINITY, most = 0, largest = 0;
        bool positive = true;
        for (Index i = 0; i < n; ++i) {
            positive &= next[i] > 0;
            const double ratio = next[i] / x[i];
            least = std::min(least, ratio), most = std::max(most, ratio);
            largest = std::max(largest, next[i]);
        }
        if (!positive || !std::isfinite(largest)) {
            lower = shift;
            reach = 0;
            continue;
        }
        const double fallen = upper - (shift - 1 / most);
        upper = shift - 1 / most;
        lower = std::max(lower, shift - 1 / least);
        reach = iteration >= 8 ? 2 * fallen : 0;
        for (Index i = 0; i < n; ++i) x[i] = std::max(next[i] / largest, 1e-200);
    }
    return NAN;
}

}  // namespace notake
