// The part of a yearly step that is linear with constant coefficients: weighted sums of rows, such
// as the eggs of all ages, and rows that move on to a later one, as the survivors of an age do.
// One pass does both in place, where the evaluator would go through memory once for each term.
#pragma once

#include <cstdint>

#include "machine.hpp"

namespace notake {

struct LinearPass {
    static constexpr int most_sums = 4;

    std::vector<int> sources;  // falling, so that a row is read before another moves into it
    std::vector<int> targets;  // for each source, the row that it moves to, or -1
    std::vector<int> sums;     // the rows of `out` that it writes
    // For each kind of cell and each source: its weight in each sum, and then the share that moves.
    std::vector<double> coefficients;
    std::vector<std::int32_t> kinds;  // of each cell

    bool fits(Index rows, Index cells, Index out_rows) const;
    // `y` is at (cell * rows + row) * lanes + lane, and `out` at (row * cells + cell) * lanes + lane.
    void run(double* y, Index rows, Index lanes, bool moving, double* out) const;
};

}  // namespace notake
