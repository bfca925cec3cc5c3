// Makes independent normal numbers into a field with the correlation exp(-distance), one cell at a
// time (see solvers/random_fields.py).
#pragma once

#include <array>
#include <cstdint>

#include "machine.hpp"

namespace notake {

// Cell order[i] gets own[i] times its own number, plus a weighted sum of the finished values of
// some earlier cells.
struct SpatialFactor {
    // `points` holds x and y of each cell.
    explicit SpatialFactor(std::vector<double> points)
        : cells(points.size() / 2), points(std::move(points)), place(cells, cells), offered_to(cells, -1) {}

    // Puts a cell next in the order, and chooses its neighbours and their weights. `near` lists cells
    // from the nearest on; those that have not been added yet are passed over.
    void add_cell(std::int32_t cell, const std::int32_t* near, Index count);
    // In place, for groups of eight independent fields, each at group[cell * stride + field].
    template <int Groups>
    void correlate(std::array<double*, Groups> groups, Index stride) const;

    const Index cells;

private:
    std::vector<std::int32_t> candidates(const std::int32_t* near, Index count);

    const std::vector<double> points;
    std::vector<std::int32_t> order, neighbours;
    std::vector<Index> starts{0};  // of each cell's neighbours and weights
    std::vector<double> own, weights;
    std::vector<Index> place;       // of each cell in the order
    std::vector<Index> offered_to;  // for each cell, the last place for which it was a candidate
    Vector work;
};

}  // namespace notake
