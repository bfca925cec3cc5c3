// A year of diffusion, as a polynomial in a sparse matrix J: the sum over k of weights[k] J^k.
// notake.solvers.heat chooses J and the weights.
#pragma once

#include "operators.hpp"

namespace notake {

struct Heat final : Operator {
    const std::shared_ptr<const Sparse> jump;
    const std::vector<double> weights;
    Heat(std::shared_ptr<const Sparse> jump, std::vector<double> weights);
    void apply(const double* in, double* out, double scale) const override;
    // In place, on some rows of cells in y. They run side by side in vector lanes, so that the ages
    // of a fish share each reading of J. `work` grows as needed, and is best kept between calls.
    void diffuse(double* y, const std::vector<int>& rows, Vector& work) const;
};

}  // namespace notake
