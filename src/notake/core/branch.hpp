// Pseudo-arclength continuation: follows a branch of equilibria through its folds and corners.
#pragma once

#include "equilibrium_curve.hpp"

namespace notake {

enum class BranchEnd {
    range,          // p reached an end of its range
    transcritical,  // a species died out, on a branch that goes on without it
    boundary,       // a density would turn negative
    closed,         // the branch is a loop
    unbounded,      // a density grows without bound
    stalled,
};

struct Branch {
    std::vector<Values> points;
    std::vector<Index> folds;  // among the points
    BranchEnd end;
};

// From the equilibrium `start`, along or against `heading`, in steps of at most `longest`.
// `typical` has a size for each coordinate of y; changes far below it count for little.
Branch follow_branch(EquilibriumCurve& curve, const Values& start, const Values& heading, const Values& typical,
                     double longest);

}  // namespace notake
