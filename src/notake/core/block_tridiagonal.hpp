// A block tridiagonal matrix whose off-diagonal blocks are all one diagonal matrix. Diffusion
// and the Laplace kernel's inverse both give this form. Time and memory are linear in cells.
#pragma once

#include "machine.hpp"

namespace notake {

struct BlockTridiagonal {
    BlockTridiagonal(Index cells, int order)
        : cells(cells), order(order), blocks(cells * order * order), neighbour(order),
          partial(cells * order) {}

    // Overwrites `blocks` with the factors.
    void factor();
    // In place. Each of a cell's unknowns has a row over the cells.
    void solve(double* const* rows);

    const Index cells;
    const int order;
    Vector blocks;     // the diagonal blocks, row-major, cell after cell
    Vector neighbour;  // the diagonal of the off-diagonal blocks
    Vector partial;
};

}  // namespace notake
