#include "branch.hpp"

#include <algorithm>
#include <cmath>

namespace notake {
namespace {

constexpr double shortest = 1e-6;     // a step that still fails is at a corner
constexpr double floor_share = 0.02;  // of a density's peak: below it, steps are no longer relative
constexpr std::size_t most_points = 20000;

class Walk {
public:
    Walk(EquilibriumCurve& curve, const Values& start, const Values& typical, double longest)
        : curve(curve), n(curve.n), groups(curve.groups), longest(longest), typical(typical),
          floors(moved(Values(groups), floor_share, typical)) {
        branch.points.push_back(start);
        units = curve.units(start, floors);
    }

    Branch run(const Values& towards) {
        const auto first = curve.direction(here(), curve.across(towards, units), units);
        if (!first) return finish(BranchEnd::stalled);
        direction = *first, heading = first->tangent;
        for (double size = longest / 4; branch.points.size() < most_points;) {
            if (to_end() < 1e-13) return finish(BranchEnd::range);
            std::optional<BranchEnd> end;
            if (to_zero().first < shortest) {
                end = reach_zero();
            } else if (step(size)) {
                size = std::min(1.6 * size, longest);
                end = after_step();
            } else if ((size /= 2) < shortest) {
                // The equations may break down at the very end of the range.
                if (to_end() < 10 * shortest) return finish(BranchEnd::range);
                if (!turn_corner()) break;
                size = 100 * shortest;
            } else if (size < longest / 10) {
                heading = direction.tangent;
            }
            if (end) return finish(*end);
        }
        return finish(BranchEnd::stalled);
    }

private:
    const Values& here() const { return branch.points.back(); }
    Branch finish(BranchEnd end) { return branch.end = end, std::move(branch); }

    // How far ahead the range ends.
    double to_end() const {
        return heading[n] == 0 ? INFINITY : ((heading[n] > 0 ? curve.high : curve.low) - here()[n]) / heading[n];
    }

    // How far ahead a density reaches zero, and which.
    std::pair<double, Index> to_zero() const {
        std::pair<double, Index> nearest{INFINITY, 0};
        for (Index g = 0; g < groups; ++g)
            if (const double change = curve.coordinate(heading, g); change < -1e-9 * units[g])
                nearest = std::min(nearest, {-curve.coordinate(here(), g) / change, g});
        return nearest;
    }

    Values ahead(double distance) const {
        Values guess = moved(here(), distance, heading);
        if (curve.rough) {  // what changed last says little about which cells change next
            const Values now = curve.coordinates(here()), then = curve.coordinates(guess);
            for (Index g = 0; g < groups; ++g)
                if (now[g] > 0) curve.each_unknown(g, [&](Index i) { guess[i] = here()[i] * then[g] / now[g]; });
        }
        for (Index i = 0; i < n; ++i) guess[i] = std::max(guess[i], 0.0);
        guess[n] = std::clamp(guess[n], curve.low, curve.high);
        return guess;
    }

    bool step(double& size) {
        Values weights = curve.across(heading, units);
        // Zero is approached in ever shorter steps, as Newton's method is singular there.
        if (const auto [distance, which] = to_zero(); 0.9 * distance < size)
            size = 0.9 * distance, weights = curve.holding(which);
        const bool last = to_end() <= size;
        if (last) size = to_end(), weights = curve.holding(groups);
        Values guess = ahead(size);
        if (last) guess[n] = heading[n] > 0 ? curve.high : curve.low;
        const auto next = curve.correct(guess, weights, units);
        const double slack = curve.rough ? std::min(0.05, 6.0 / curve.width) : 1e-9;
        if (!next || curve.length(moved(*next, -1, guess), units) > 0.15 * size + slack) return false;
        for (Index g = 0; g < groups; ++g) {
            const double expected = curve.coordinate(guess, g);
            if (curve.coordinate(*next, g) < 0.2 * expected && expected > 1e-12 * units[g]) return false;
        }
        const Values chord = moved(*next, -1, here());
        if (curve.rough && !(curve.cosine(chord, heading, units) > 0.3)) return false;
        const auto onward = curve.direction(*next, curve.across(chord, units), units);
        if (!onward) return false;
        if (!curve.rough && curve.cosine(onward->tangent, direction.tangent, units) < 0.98) return false;
        // Either another branch crosses, or the step has jumped to one that passes close by.
        const bool crossed = onward->orientation != direction.orientation;
        if (size > 1e-4 && (crossed || hides_two_folds(chord, onward->tangent))) return false;
        if (!crossed && turns(onward->tangent) && !add_fold(*next, onward->tangent)) return false;
        advance(*next, *onward);
        if (curve.rough) heading = moved(Values(n + 1), 1 / curve.length(chord, units), chord);
        return true;
    }

    bool turns(const Values& tangent) const {
        const double before = direction.tangent[n], after = tangent[n];
        return (before > 0) != (after > 0) && std::abs(after - before) > 1e-10 * units[groups];
    }

    // Whether p, as a cubic over the step, comes close to turning back and forth.
    bool hides_two_folds(const Values& chord, const Values& tangent) const {
        const double a = direction.tangent[n], b = tangent[n], mean = chord[n] / curve.length(chord, units);
        if (curve.rough || a * b <= 0 || std::abs(a + b) < 1e-9 * units[groups]) return false;
        const double bulge = 6 * mean - 3 * (a + b), at = std::clamp((b - a + bulge) / (2 * bulge), 0.0, 1.0);
        const double least = a + (b - a) * at + bulge * at * (1 - at);
        return least / a < 0.5 * std::min(1.0, b / a);
    }

    // The Illinois method on the tangent's p, between here and `next`.
    bool add_fold(const Values& next, const Values& tangent) {
        const Values chord = moved(next, -1, here()), weights = curve.across(chord, units);
        double shares[] = {0, 1}, slopes[] = {direction.tangent[n], tangent[n]};
        for (int iteration = 0, last = -1;; ++iteration) {
            const double secant = (shares[0] * slopes[1] - shares[1] * slopes[0]) / (slopes[1] - slopes[0]);
            const double share = iteration < 8 ? secant : (shares[0] + shares[1]) / 2;
            const auto point = curve.correct(moved(here(), share, chord), weights, units);
            const auto found = point ? curve.direction(*point, weights, units) : std::nullopt;
            if (!found) return false;
            const double slope = found->tangent[n];
            const int side = (slope > 0) == (slopes[1] > 0);
            if (side == last) slopes[1 - side] /= 2;
            shares[side] = share, slopes[side] = slope, last = side;
            if (std::abs(slope) < 1e-9 * std::abs(tangent[n] - direction.tangent[n]) || shares[1] - shares[0] < 1e-9) {
                branch.folds.push_back(branch.points.size());
                branch.points.push_back(*point);
                return true;
            }
        }
    }

    void advance(const Values& point, const EquilibriumCurve::Direction& onward) {
        branch.points.push_back(point);
        for (Index g = 0; g < groups; ++g) floors[g] = std::max(floors[g], floor_share * curve.coordinate(point, g));
        units = curve.units(point, floors);
        heading = moved(Values(n + 1), 1 / curve.length(onward.tangent, units), onward.tangent);
        direction = {heading, onward.orientation};
    }

    std::optional<BranchEnd> after_step() {
        auto& points = branch.points;
        const Index last = points.size() - 1;
        const bool folded = !branch.folds.empty() && branch.folds.back() == last - 1;
        for (Index k = last - folded; k <= last; ++k)
            if (k > 5 && curve.passes(points[k - 1], points[k], points[0])) {
                if (k < last) branch.folds.pop_back();
                points.resize(k + 1), points[k] = points[0];
                return BranchEnd::closed;
            }
        // A density that soars while p stands still has met an asymptote.
        for (Index g = 0; g < groups; ++g)
            if (units[g] > 1e4 * typical[g] && std::abs(heading[n]) < 1e-6 * units[groups] &&
                curve.coordinate(heading, g) > 0.1 * units[g] &&
                ++soaring * longest > 7)
                return BranchEnd::unbounded;
        return {};
    }

    // Takes `point`, just past a corner, if the branch leaves it along `tangent`.
    bool resume(const Values& point, const Values& tangent) {
        const auto onward = curve.direction(point, curve.across(tangent, units), units);
        if (!onward || curve.cosine(onward->tangent, tangent, units) < 0.995) return false;
        if (turns(onward->tangent)) branch.folds.push_back(branch.points.size() - 1);
        advance(point, *onward);
        return true;
    }

    // Past a kink in the equations the branch has another tangent, and may even double back.
    bool turn_corner() {
        const auto beyond = curve.direction(ahead(10 * shortest), curve.across(heading, units), units);
        if (!beyond) return false;
        const bool bends = curve.cosine(beyond->tangent, heading, units) < 0.99;
        for (const double reach : {30 * shortest, 1000 * shortest})
            for (const double sign : {1.0, -1.0}) {
                const Values tangent = moved(Values(n + 1), sign, beyond->tangent);
                Values guess = moved(here(), reach, tangent);
                for (Index i = 0; i < n; ++i) guess[i] = std::max(guess[i], 0.0);
                const auto point = curve.correct(guess, curve.across(tangent, units), units);
                if ((sign > 0 || bends) && point && curve.length(moved(*point, -1, guess), units) < reach / 2 &&
                    resume(*point, tangent))
                    return true;
            }
        return false;
    }

    // Without the species that die out here, equilibria may lie on both sides, one, or neither.
    std::optional<BranchEnd> reach_zero() {
        if (to_end() < to_zero().first) heading[n] = 0;
        Values end = ahead(to_zero().first);
        const Values now = curve.coordinates(here()), then = curve.coordinates(end);
        std::vector<Index> gone;
        for (Index g = 0; g < groups; ++g)
            if (then[g] <= 0.5 * now[g]) gone.push_back(g), curve.each_unknown(g, [&](Index i) { end[i] = 0; });
        branch.points.push_back(end);
        std::vector<Values> sides;
        for (const double offset : {-1e-5, 1e-5}) {
            Values guess = end;
            guess[n] += offset * units[groups];
            if (guess[n] < curve.low || guess[n] > curve.high) return BranchEnd::range;
            const auto point = curve.correct(guess, curve.holding(groups), units);
            const auto absent = [&](Index g) { return curve.coordinate(*point, g) == 0; };
            if (point && std::all_of(gone.begin(), gone.end(), absent)) sides.push_back(*point);
        }
        if (sides.size() == 2) return BranchEnd::transcritical;
        if (sides.empty()) return BranchEnd::boundary;
        const Values away = moved(Values(groups + 1), sides[0][n] - end[n], curve.holding(groups));
        const auto onward = curve.direction(sides[0], away, units);
        if (onward && resume(sides[0], onward->tangent)) return {};
        return BranchEnd::stalled;
    }

    EquilibriumCurve& curve;
    const Index n, groups;
    const double longest;
    const Values typical;
    Values floors, units;
    Branch branch;
    EquilibriumCurve::Direction direction;  // at the last point
    Values heading;               // its tangent, or in a rough curve the last step; of length 1
    int soaring = 0;              // steps
};

}  // namespace

Branch follow_branch(EquilibriumCurve& curve, const Values& start, const Values& heading, const Values& typical,
                     double longest) {
    return Walk(curve, start, typical, longest).run(heading);
}

}  // namespace notake
