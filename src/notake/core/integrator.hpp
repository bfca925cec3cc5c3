// Adaptive time stepping of dy/dt = f(t, y). It starts explicit and turns implicit once that pays.
#pragma once

#include <chrono>
#include <functional>

#include "stepper.hpp"

namespace notake {

enum class Outcome { reached, too_many_steps, step_too_small };

// A time that no step crosses. If the rates jump there, stepping starts afresh after it.
struct Stop {
    double time;
    bool jump;
};

// Rates are read this far from a jump, so that rounding in a test such as t / 3 < 5 / 3 cannot put
// them on its wrong side.
inline double margin(double time) { return 4e-15 * std::max(std::abs(time), 1.0); }

// Calls `poll`, which may throw to interrupt, about every 50 ms of stepping.
class Poller {
public:
    Poller(const std::function<void()>& poll, Index size) : poll(poll), steps_per_look(1 + 10000 / size) {}
    void step() {
        if (++steps < steps_per_look) return;
        steps = 0;
        if (Clock::now() - polled < std::chrono::milliseconds(50)) return;
        poll();
        polled = Clock::now();
    }

private:
    using Clock = std::chrono::steady_clock;
    const std::function<void()>& poll;
    const Index steps_per_look;
    // Shared by a thread's pollers, since a run may be very many short ones, each between two events.
    static inline thread_local Index steps_in_thread = 0;
    static inline thread_local Clock::time_point polled{};
    Index& steps = steps_in_thread;
};

class Integrator {
public:
    Integrator(std::shared_ptr<System> system, const double* y, double time, double tolerance,
               std::vector<double> depths, double longest_step, bool logging);

    // Writes the state at each of the rising `times`, none before the last one asked for. A step
    // may pass the last of them, unless that is among the rising `stops`.
    Outcome advance(const double* times, Index count, const std::vector<Stop>& stops, double* out,
                    Index max_steps, const std::function<void()>& poll);

    double time() const { return stepper->time; }

    const std::shared_ptr<System> system;
    StepControl control;
    Index steps = 0;
    bool implicit = false;
    // If `logging`, for each step of the last `advance`: its time, then every state's mean over cells.
    std::vector<double> log;

private:
    void start(const double* y, double time, double step);
    double longest_before(double stop) const;

    const double longest_step;
    const bool logging;
    bool at_jump = false;
    std::unique_ptr<Stepper> stepper;
};

}  // namespace notake
