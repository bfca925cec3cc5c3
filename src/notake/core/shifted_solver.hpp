// Solves (shift * I - J) x = b, which implicit steps, Newton and inverse iteration all need.
#pragma once

#include "block_tridiagonal.hpp"
#include "jacobian.hpp"

namespace notake {

class ShiftedSolver {
public:
    explicit ShiftedSolver(const Jacobian& jacobian);

    // Whether `substitute` solves the system itself; else it only preconditions `solve`.
    bool direct() const { return is_direct; }
    // Reads the Jacobian's values, which must then stay as they are until the next call.
    void factor(double shift);
    void substitute(double* x);
    // In place. `weights` make the unknowns comparable. False if the iteration did not converge.
    bool solve(double* x, const double* weights, double tolerance);

    const Jacobian& jacobian;

private:
    // A diagonal over the cells, in the banded form: factor * a * b.
    struct Term {
        int row, column;
        double factor;
        const double *a, *b;  // b may be null
    };
    // Unknowns that act on one another. Solving such sets in turn keeps their blocks small.
    struct Group {
        std::vector<int> unknowns;
        BlockTridiagonal band;
        std::vector<Term> within;    // by place among `unknowns`
        std::vector<Term> received;  // from earlier groups
    };

    std::vector<Term> banded_terms(const std::vector<int>& place) const;
    void form_groups(const std::vector<Term>& terms);
    void factor_dense();
    void factor_group(Group& group);

    double shift = 0;
    bool is_direct = true;
    // The unknowns are the states, and then one for each of these.
    std::vector<const Laplace*> kernels;
    std::vector<Group> groups;
    std::vector<double*> rows;
    Vector dense, work, smoothed;
    std::vector<Vector> krylov, upper;
};

}  // namespace notake
