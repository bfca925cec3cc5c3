// Which cells are so far below the rest of their state that they need an error weight of their own.
#pragma once

#include "system.hpp"

namespace notake {

// A density below this is set to zero: the least normal number is 2e-308, and a step's error
// must still be seen at a tolerance of 1e-13.
constexpr double least_density = 1e-280;
// An error in a trough only shifts the time of the return, by that error over the growth rate. So
// the deepest cells may have this many times the tolerance, which spares 60% of their steps.
constexpr double leniency = 100;

// The error weights of cells that are allowed a `relative` and an `absolute` error.
void weigh_alike(const double* y, double* weights, Index n, double relative, double absolute);

// A population that crashes in one place returns at the right time only if its trough is followed
// to relative accuracy. The thin tail ahead of a spreading front needs none, and would be costly.
// So a cell is followed from the time that it first holds a fair share of its state's density.
class RareCells {
public:
    RareCells(const System& system, const double* y, const std::vector<double>& sizes);

    // Writes the error weights of one state, whose densities span `lowest` to `size`. A cell is allowed
    // the error `absolute` besides its relative one, or as little as `least` if it is followed.
    // Sets followed cells below `least_density` to zero, and returns whether there were any.
    bool weigh(int state, double* y, double* weights, double lowest, double size, double tolerance,
               double absolute, double least);

    std::vector<bool> wanted;  // per state: whether to follow any of its cells

private:
    const Index cells;
    std::vector<double> entry_shares;  // per state
    std::vector<bool> all_followed;    // per state
    Vector followed;                   // 1 or 0
};

}  // namespace notake
