// dy/dt = f(t, y): a model's rates on a seascape. y holds one row of cells for each state.
//
// A yearly model, y(t + 1) = G(t, y(t)), has the rates f = G - y, whose zeros are its equilibria.
#pragma once

#include "evaluator.hpp"
#include "heat.hpp"
#include "jacobian.hpp"

namespace notake {

class System {
public:
    // `derivatives` yields the values of the entries of `pattern`, in order. For a `yearly`
    // system, `rates` yields G.
    System(std::shared_ptr<Evaluator> rates, std::shared_ptr<Evaluator> derivatives,
           const Jacobian& pattern, bool yearly);

    Index size() const { return pattern.size(); }
    bool changes_with_time() const { return rate_evaluator->changes_with_time(); }
    void set_parameter(int index, double value);
    void rates(double time, const double* y, double* out);
    // Fills a copy of `pattern`.
    void linearize(double time, const double* y, Jacobian& jacobian);
    void next_year(double time, const double* y, double* out);
    // From now on G ends with this diffusion of some rows, which `rates` must then leave out.
    void diffuse_after_step(std::shared_ptr<const Heat> heat, std::vector<int> rows);
    // The two parts of `next_year`.
    Evaluator& before_diffusion() const { return *rate_evaluator; }
    void diffuse(double* y);

    // For systems that do not change with time.
    void rates(const double* y, double* out) { rates(0, y, out); }
    void linearize(const double* y, Jacobian& jacobian) { linearize(0, y, jacobian); }

    const Jacobian pattern;
    const bool yearly;

private:
    friend class LaneLinearizer;

    std::shared_ptr<Evaluator> rate_evaluator, derivative_evaluator;
    std::vector<std::pair<std::shared_ptr<const Heat>, std::vector<int>>> diffusions;
    Vector scratch, diffusion_work;
};

}  // namespace notake
