// f(y, p) = 0: the equilibria of a system as one number varies, and Newton's method on that curve.
//
// A point is the unknowns y followed by p. Distances are measured between coordinates: p, and each
// unknown of a small system or each state's mean of a large one, all relative to their own size.
#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include "small_system.hpp"

namespace notake {

class EquilibriumCurve {
public:
    using Build = std::function<std::shared_ptr<System>(double p)>;
    // Solves J x = b in place. It leaves NaN if it cannot.
    using Solve = std::function<void(Values& b)>;
    using Factor = std::function<Solve(const Values& point)>;

    struct Direction {
        Values tangent;
        int orientation;  // changes where another branch crosses; 0 if unknown
    };

    // `build` gives the system at p. Without `factor`, the system is small and solved densely.
    // A `rough` curve has a small corner at every cell, as when a reserve's edge moves.
    EquilibriumCurve(Build build, Factor factor, double low, double high, bool rough);

    const std::shared_ptr<System>& at(double p);

    // The coordinates of a point or of a difference of points.
    double coordinate(const Values& point, Index g) const;
    Values coordinates(const Values& point) const;
    // The length that counts as 1 along each coordinate, which is never below its floor.
    Values units(const Values& point, const Values& floors) const;
    double length(const Values& difference, const Values& units) const;
    double cosine(const Values& a, const Values& b, const Values& units) const;
    // Weights on the coordinates, whose sum a correction across `heading` keeps constant.
    Values across(const Values& heading, const Values& units) const;
    // Weights that hold one coordinate still.
    Values holding(Index coordinate) const;

    // The non-negative equilibrium near `guess` with the same weighted sum of coordinates.
    std::optional<Values> correct(Values guess, const Values& weights, const Values& units);
    // The tangent on which the weighted sum rises.
    std::optional<Direction> direction(const Values& point, const Values& weights, const Values& units);
    // The equilibrium at a share of the way between two nearby ones.
    std::optional<Values> between(const Values& a, const Values& b, double share);
    // Whether the branch from a to the nearby b passes through the equilibrium `point`.
    bool passes(const Values& a, const Values& b, const Values& point);
    void jacobian(const Values& point, double* out);
    // True only if all that is absent from a small system would die out when rare.
    bool repels_invaders(const Values& point);

    // For a system with conserved totals: of a small one, its level set at p; for a large one, a
    // function that adds the restoring term to the rates at a point (see solvers/level_set.py).
    std::function<LevelSet(double p)> level_at;
    std::function<void(const Values& point, Values& rates)> restore;

    const double low, high;
    const bool rough;
    // y is runs of `width` unknowns. Each of its `groups` coordinates is the sum of some runs' means.
    Index n, groups, width;
    std::vector<std::vector<Index>> runs;  // for each coordinate, where its runs begin

    // Gives each run to a coordinate, as when a species' classes count as one.
    void join_runs(const std::vector<Index>& coordinates);
    // Calls visit(i) for each unknown of coordinate g.
    template <class Visit>
    void each_unknown(Index g, Visit visit) const {
        for (const Index first : runs[g])
            for (Index i = first; i < first + width; ++i) visit(i);
    }

private:
    const LevelSet& level(double p);
    void rates_at(const Values& point, double p, Values& out);
    double parameter_unit(double p) const;
    double weighted_sum(const Values& weights, const Values& point) const;
    double inner_product(const Values& a, const Values& b, const Values& units) const;
    double own_unit(const Values& a, const Values& b, Index g) const;
    Values own_units(const Values& a, const Values& b) const;
    // The change that cancels the rates (if `settling`) and adds `gain` to the weighted sum.
    int solve(const Values& point, const Values& weights, const Values& units, bool settling,
              double gain, Values& change);

    const Build build;
    const Factor factor;
    const double log_span;
    std::shared_ptr<System> system;
    double built_at;
    LevelSet last_level;
    double levelled_at = NAN;
    std::optional<DenseJacobian> dense;
    Values rates, slope, matrix, sizes;
    std::vector<char> held;
};

// a + factor * b
Values moved(Values a, double factor, const Values& b);

}  // namespace notake
