// Dense linear algebra for Newton's method on a few unknowns of very different sizes.
#pragma once

#include "system.hpp"

namespace notake {

using Values = std::vector<double>;

// The Jacobian of a system as a row-major matrix.
class DenseJacobian {
public:
    explicit DenseJacobian(Index n) : n(n), unit(n), column(n) {}
    // Rows of `out` are `stride` apart.
    void fill(const std::shared_ptr<System>& system, const double* y, double* out, Index stride);

private:
    const Index n;
    std::shared_ptr<System> owner;  // of `factors`
    std::unique_ptr<Jacobian> factors;
    Vector unit, column;
};

// The conserved totals C y = c of a small system (see solvers/level_set.py). It may have none.
struct LevelSet {
    // Adds -rate * U (C y - c) to `rates` and -rate * U C to `matrix`; either may be null.
    void restore(const Values& y, Index n, double rate, double* rates, double* matrix, Index stride) const;
    // Whether y has these totals, to rounding.
    bool contains(const Values& y, Index n) const;

    Values table;  // a row of C and then c for each total
    double rate = 0;
    bool yearly = false;
};

// Derivatives at zero are taken just above it, which leaves traces where there should be zeros.
constexpr double trace_at_zero = 1e-40;

// Of the unknowns marked as `held` at zero, lets go of those that another one feeds. The equation
// of each that is left becomes "its step is zero", so that rounding cannot revive it.
void hold_at_zero(std::vector<char>& held, double* matrix, Index stride);

// Solves matrix * x = b in place of b, where x[j] is about sizes[j]. Overwrites the matrix and
// returns the sign of its determinant. Along an exactly singular direction, x is zero or huge.
int solve_dense(double* matrix, double* b, const double* sizes, Index n);

}  // namespace notake
