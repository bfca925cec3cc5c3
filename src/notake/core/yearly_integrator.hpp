// Iterates a yearly model, y(t + 1) = G(t, y(t)). It offers what Integrator does for rates.
#pragma once

#include <functional>

#include "ageing.hpp"
#include "integrator.hpp"

namespace notake {

class YearlyIntegrator {
public:
    YearlyIntegrator(std::shared_ptr<System> system, const double* y, double time, bool logging);

    // Calls `take` with the state at each of the rising `times`: that after the whole years that have passed.
    Outcome advance(const double* times, Index count, const std::function<void(const double*)>& take,
                    Index max_steps, const std::function<void()>& poll);

    double time() const { return start + steps; }

    const std::shared_ptr<System> system;
    Index steps = 0;
    // If `logging`, for each year of the last `advance`: its time, then every state's mean over cells.
    std::vector<double> log;
    std::vector<double> peaks;          // per state: the largest density ever; kept only if `logging`
    std::vector<bool> driven_negative;  // per state: its equation went below zero, where it was held

private:
    bool step();
    void note_sizes();

    const double start;
    const bool logging;
    const Ageing ageing;
    Vector y, before;
};

}  // namespace notake
