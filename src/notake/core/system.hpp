// dy/dt = f(y): a model's rates on a seascape. y holds one row of cells for each state.
#pragma once

#include "evaluator.hpp"
#include "jacobian.hpp"

namespace notake {

class System {
public:
    // `derivatives` yields the values of the entries of `pattern`, in order.
    System(std::shared_ptr<Evaluator> rates, std::shared_ptr<Evaluator> derivatives,
           const Jacobian& pattern);

    Index size() const { return pattern.size(); }
    void set_parameter(int index, double value);
    void rates(const double* y, double* out);
    // Fills a copy of `pattern`.
    void linearize(const double* y, Jacobian& jacobian);

    const Jacobian pattern;

private:
    std::shared_ptr<Evaluator> rate_evaluator, derivative_evaluator;
    Vector scratch;
};

}  // namespace notake
