#include "integrator.hpp"

#include <algorithm>
#include <chrono>

namespace notake {

Integrator::Integrator(std::shared_ptr<System> system_, const double* y, double tolerance,
                       std::vector<double> depths, double longest_step)
    : system(std::move(system_)),
      control(*system, y, tolerance, std::move(depths)),
      longest_step(longest_step),
      stepper(dormand_prince(control, y)) {}

Outcome Integrator::advance(const double* times, Index count, double* out, long max_steps,
                            const std::function<void()>& poll) {
    using Clock = std::chrono::steady_clock;
    const Index size = system->size();
    const long steps_per_look = 1 + 10000 / size;
    auto polled = Clock::now();
    log.clear();
    for (Index k = 0; k < count; ++k, out += size) {
        while (stepper->time < times[k]) {
            if (steps >= max_steps) return Outcome::too_many_steps;
            if (!(stepper->step > 4e-16 * stepper->time + 1e-100)) return Outcome::step_too_small;
            if (++steps % steps_per_look == 0 && Clock::now() - polled > std::chrono::milliseconds(50)) {
                poll();
                polled = Clock::now();
            }
            // Starting the implicit method costs some dozens of steps.
            if (stepper->stiff() && times[count - 1] - stepper->time > 50 * stepper->step) {
                stepper = backward_differences(control, *stepper);
                implicit = true;
            }
            if (!stepper->attempt(longest_step)) continue;
            log.push_back(stepper->time);
            log.insert(log.end(), control.means.begin(), control.means.end());
        }
        if (stepper->time == times[k])
            std::copy_n(stepper->state(), size, out);
        else
            stepper->interpolate(times[k], out);
        for (Index i = 0; i < size; ++i) out[i] = std::max(out[i], 0.0);
    }
    return Outcome::reached;
}

}  // namespace notake
