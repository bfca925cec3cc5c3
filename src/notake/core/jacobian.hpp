// The exact Jacobian of a system, kept in factors so that it is never dense:
//   dz_k = A_k sum_j G_kj dv_j,   df_s = sum_j F_sj dv_j + D_s L dy_s,
// where v lists the states y and then the couplings z, and each F and G is diagonal over cells.
#pragma once

#include <array>

#include "operators.hpp"

namespace notake {

struct Jacobian {
    Jacobian(Index cells, int states, std::vector<std::array<int, 2>> entries,
             std::vector<OperatorPtr> couplings, Diffusion diffusion);

    Index size() const { return states * cells; }
    const double* entry(std::size_t e) const { return values.data() + e * cells; }
    void apply(const double* in, double* out) const;

    const Index cells;
    const int states;
    const std::vector<std::array<int, 2>> entries;  // {row, column} in v
    const std::vector<OperatorPtr> couplings;       // each reads only states and earlier couplings
    const Diffusion diffusion;
    Vector values;  // a row of cells for each entry

private:
    std::vector<std::vector<int>> in_row;  // the entries of each row
    mutable Vector coupled, scratch;
};

}  // namespace notake
