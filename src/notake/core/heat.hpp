// A year of diffusion. notake.solvers.heat chooses the form that suits a seascape.
#pragma once

#include "operators.hpp"

namespace notake {

struct Heat : Operator {
    using Operator::Operator;
    void apply(const double* in, double* out, double scale) const override;
    // In place, on some rows of cells in y. `work` grows as needed, and is best kept between calls.
    virtual void diffuse(double* y, const std::vector<int>& rows, Vector& work) const = 0;
};

// The sum over k of weights[k] J^k. Rows run side by side in vector lanes, so that the ages of a
// fish share each reading of J.
std::shared_ptr<Heat> polynomial_heat(std::shared_ptr<const Sparse> jump, std::vector<double> weights);

// On a full rectangle, numbered row by row: one matrix down each column, and one along each row.
std::shared_ptr<Heat> separable_heat(const Sparse& down, const Sparse& across);

}  // namespace notake
