// Weighted sums of rows with constant weights, such as the eggs and the catch of all ages.
// One pass makes several, where the evaluator would go through memory once for each term.
//
// Reading the rows takes longer than adding them up. But the older fish of the next few years are
// alive already, so one reading of them can start the sums of all those years. Terms are added in the
// same order either way, so the sums are the same to the last bit.
#pragma once

#include <cstdint>

#include "machine.hpp"

namespace notake {

struct LinearPass {
    static constexpr int most_sums = 4, years_ahead = 4;

    std::vector<int> sources;          // the rows that it reads, the oldest first
    std::vector<int> sums;             // the rows of `out` that it writes
    std::vector<double> coefficients;  // (kind of cell, source, sum)
    std::vector<std::int32_t> kinds;   // of each cell
    // For each of the first sources, the row that becomes it in 0, 1, 2... years.
    std::vector<int> ancestors = {};

    // Densities are at y[cell * cell_stride + places[row] + lane].
    struct State {
        const double* y;
        const Index* places;
        Index cell_stride, lanes;
    };

    bool fits(Index rows, Index cells, Index out_rows) const;
    // `earlier` has for each row the one that moves into it, or -1.
    void trace_ancestors(const std::vector<int>& earlier);
    // Starts the sums of this year and the next few, whose `out` lie `year_stride` apart.
    void look_ahead(State state, double* out, Index year_stride) const;
    // Makes this year's sums, at out[(row * cells + cell) * lanes + lane], or finishes `started` ones.
    void run(State state, double* out, bool started) const;
};

// A sum that is only recorded is not needed cell by cell. Cells with the same coefficients are added
// up into pools, whose rows move on with theirs, so that only the youngest are added up each year.
struct Pools {
    std::vector<std::int32_t> of_cell;
    std::vector<double> shares;      // the weight of each cell in its pool
    std::vector<LinearPass> passes;  // whose cells are the pools

    Index count() const { return passes.empty() ? 0 : passes[0].kinds.size(); }
    Index sums() const;
    bool fit(Index rows, Index cells) const;
    // Writes some rows of `pooled`, which is laid out as the state is.
    void gather(LinearPass::State state, const std::vector<int>& rows, double* pooled) const;
};

}  // namespace notake
