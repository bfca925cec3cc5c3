// Weighted sums of rows with constant weights, such as the eggs and the catch of all ages.
// One pass makes several, where the evaluator would go through memory once for each term.
#pragma once

#include <cstdint>

#include "machine.hpp"

namespace notake {

struct LinearPass {
    static constexpr int most_sums = 4;

    std::vector<int> sources;          // the rows that it reads
    std::vector<int> sums;             // the rows of `out` that it writes
    std::vector<double> coefficients;  // (kind of cell, source, sum)
    std::vector<std::int32_t> kinds;   // of each cell

    bool fits(Index rows, Index cells, Index out_rows) const;
    // `y` is at cell * cell_stride + places[row] + lane, and `out` at (row * cells + cell) * lanes + lane.
    void run(const double* y, const Index* places, Index cell_stride, Index lanes, double* out) const;
};

}  // namespace notake
