// Solves (shift * I - J) x = b, which implicit steps, Newton and inverse iteration all need.
#pragma once

#include <optional>

#include "block_tridiagonal.hpp"
#include "jacobian.hpp"

namespace notake {

class ShiftedSolver {
public:
    explicit ShiftedSolver(const Jacobian& jacobian);

    // Whether `substitute` solves the system itself; else it only preconditions `solve`.
    bool direct() const { return is_direct; }
    // Reads the Jacobian's present values.
    void factor(double shift);
    void substitute(double* x);
    // In place. `weights` make the unknowns comparable. False if the iteration did not converge.
    bool solve(double* x, const double* weights, double tolerance);

    const Jacobian& jacobian;

private:
    void factor_dense();
    void factor_banded();

    double shift = 0;
    bool is_direct = true;
    // For each coupling, its place in a cell's block, or -1 if the band leaves it out.
    std::vector<int> place;
    std::optional<BlockTridiagonal> band;
    Vector dense, work, krylov;
};

}  // namespace notake
