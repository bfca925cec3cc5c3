// Factors one set of a RowSystem. Rows that do not move, such as most age classes, are eliminated
// by a sparse LU whose entries are rows of cells. What is left is a band, cell after cell, or on a
// map is left to multigrid.
#pragma once

#include <set>

#include "band.hpp"
#include "block_tridiagonal.hpp"
#include "multigrid.hpp"
#include "row_system.hpp"

namespace notake {

class RowGroup {
public:
    RowGroup(const RowSystem& system, const RowSystem::Set& set) : system(system), set(set) { plan(); }

    // False if the system is cooperative and a pivot is not positive.
    bool factor(double shift);
    // By node: `unknowns` hold the right-hand sides and then the solution; `outputs` are written.
    void solve(double* const* unknowns, double* const* outputs);

private:
    // An entry of the sparse factors: the other node, and where its row of cells is.
    struct Link {
        int node, slot;
    };
    struct Pivot {
        int node, slot;
        std::vector<Link> readers, sources;
        std::vector<int> fill;  // the slot for each reader and source
    };

    void plan();
    void plan_elimination();
    std::optional<int> eliminate(double shift);
    void factor_tridiagonal(double shift);
    bool factor_band(double shift);
    void factor_multigrid(double shift);
    double* slot(int index) { return slots.data() + index * system.cells; }

    const RowSystem& system;
    const RowSystem::Set& set;
    std::set<int> unsafe;  // local nodes that have proved to be poor pivots
    std::vector<Pivot> pivots;
    std::vector<int> slot_of_term;
    Vector slots, interleaved;
    std::vector<int> kept;
    std::vector<Term> remaining;  // by place among `kept`
    std::optional<BlockTridiagonal> blocks;
    std::optional<Band> band;
    bool on_map = false;
    std::unique_ptr<Multigrid> multigrid;  // made by the first factorization
    std::vector<double*> rows;
};

}  // namespace notake
