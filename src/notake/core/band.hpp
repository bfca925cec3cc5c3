// LU factors of a band matrix. Time and memory are linear in its size.
#pragma once

#include "machine.hpp"

namespace notake {

struct Band {
    // Without `exchanging` the pivots are the diagonal entries, as suits an M-matrix.
    Band(Index size, Index below, Index above, bool exchanging);

    // Where entry [i, i] is. The rest of row i lies on either side.
    double* diagonal(Index i) { return rows.data() + i * width + below; }
    void clear();
    // Without exchanges, stops at the first pivot that is not positive and returns false.
    bool factor();
    void solve(double* x);

    const Index size, below, above, width;
    const bool exchanging;
    Vector rows, multipliers;
    std::vector<Index> exchanged, last;  // of each row: its partner, and its last column
};

}  // namespace notake
