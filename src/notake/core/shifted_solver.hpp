// Solves (shift * I - J) x = b, which implicit steps, Newton and inverse iteration all need.
#pragma once

#include "row_group.hpp"

namespace notake {

class ShiftedSolver {
public:
    // With `cooperative`, J has no negative entry off its diagonal and no rows are exchanged.
    explicit ShiftedSolver(const Jacobian& jacobian, bool cooperative = false);
    ShiftedSolver(const ShiftedSolver&) = delete;

    // Whether `substitute` solves the system itself; else it only preconditions `solve`.
    bool direct() const { return is_direct; }
    // Whether it is direct and all movement is symmetric along a line.
    bool tridiagonal() const;
    // Reads the Jacobian's values, which must then stay as they are until the next call.
    // A cooperative solver stops at the first pivot that is not positive, and returns false.
    bool factor(double shift);
    void substitute(double* x);
    // In place. `weights` make the unknowns comparable. False if the iteration did not converge.
    bool solve(double* x, const double* weights, double tolerance);
    // In place: what returns to the cuts, given a row of cells that enters at each. The shift is an
    // eigenvalue of J where this map has the eigenvalue 1.
    void next_generation(double* u);

    const Jacobian& jacobian;
    const RowSystem rows;

private:
    void factor_dense();
    void point_at(double* x);

    double shift = 0;
    bool is_direct = true;
    std::vector<RowGroup> groups;
    std::vector<double*> unknowns, outputs;  // of each node
    Vector dense, work, inner;
    std::vector<Vector> krylov, upper;
};

}  // namespace notake
