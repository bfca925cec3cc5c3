// One multigrid V-cycle for states that diffuse over a map and act on one another in each cell:
//   (B_i - D L) x = b, where B_i is a small block for cell i, and D a coefficient for each state.
// It costs time linear in cells, and cuts the error by a factor that does not depend on them.
#pragma once

#include "coarsening.hpp"

namespace notake {

class Multigrid {
public:
    // For each state: its Laplacian, or null, and its coefficient.
    Multigrid(const std::vector<const Sparse*>& laplacians, const std::vector<double>& coefficients);

    // The cell of each node.
    const std::vector<Index>& cells() const { return hierarchy->cells; }
    // The blocks B, to be filled before `factor`: row r and column c of node i's is at
    // (i * order + c) * width + r. Rows beyond `order` stay zero.
    Vector& blocks() { return grids[0].blocks; }
    void factor();
    // In place, given a row of cells for each state.
    void solve(double* const* rows);

    const int order, width;  // states, and those rounded up to whole vectors

    // What is kept for a level: `width` values for each node, or `order` times that.
    struct Grid {
        Vector blocks;  // inverted by `factor`, with the diagonal of diffusion in them
        Vector x, b, residual;
        Vector corrected;  // for each state, 1 if it takes a correction from the next level
    };

private:
    bool needs_coarser(std::size_t depth);
    void invert_whole(std::size_t depth);
    void cycle(std::size_t depth);

    std::vector<const Sparse*> distinct;
    Vector rates;  // for each distinct Laplacian, its coefficient for each state
    const std::shared_ptr<const Hierarchy> hierarchy;
    std::vector<Grid> grids;
    std::size_t deepest = 0;  // of the levels in use
    Vector inverse;           // of that level's whole matrix, if it is small
};

}  // namespace notake
