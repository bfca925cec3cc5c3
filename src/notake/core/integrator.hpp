// Adaptive time stepping from time 0. It starts explicit and turns implicit once that pays.
#pragma once

#include <functional>

#include "stepper.hpp"

namespace notake {

enum class Outcome { reached, too_many_steps, step_too_small };

class Integrator {
public:
    Integrator(std::shared_ptr<System> system, const double* y, double tolerance,
               std::vector<double> depths, double longest_step);

    // Writes the state at each of the rising `times`, none before the last one asked for.
    // `poll` is called now and then, and may throw to interrupt.
    Outcome advance(const double* times, Index count, double* out, long max_steps,
                    const std::function<void()>& poll);

    double time() const { return stepper->time; }

    const std::shared_ptr<System> system;
    StepControl control;
    long steps = 0;
    bool implicit = false;
    // For each step of the last `advance`: its time, then every state's mean over cells.
    std::vector<double> log;

private:
    const double longest_step;
    std::unique_ptr<Stepper> stepper;
};

}  // namespace notake
