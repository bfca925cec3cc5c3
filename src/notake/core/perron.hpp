// The rightmost eigenvalue of a cooperative Jacobian: one with no negative entry off its diagonal.
#pragma once

#include "shifted_solver.hpp"

namespace notake {

// By the iteration of Noda (1971), given a tridiagonal solver. NaN if it did not converge.
double perron_root(ShiftedSolver& solver);

// By bisection, given a direct, cooperative solver. A shift is above the root exactly when
// shift * I - J is an M-matrix, that is when all its pivots are positive (Berman & Plemmons 1994).
// Rescaling the unknowns changes no pivot, so it does not matter how many decades the eigenvector
// spans, unless the factors overflow. The second result says whether any did: such a shift was
// taken to be below the root.
std::pair<double, bool> bisected_root(ShiftedSolver& solver);

}  // namespace notake
