#include "integrator.hpp"

#include <algorithm>
#include <cmath>

namespace notake {
namespace {

VECTORIZED void raise_to_zero(double* y, Index n) {
    for (Index i = 0; i < n; ++i) y[i] = y[i] < 0 ? 0 : y[i];
}

}  // namespace

Integrator::Integrator(std::shared_ptr<System> system_, const double* y, double time, double tolerance,
                       std::vector<double> depths, double longest_step, bool logging)
    : system(std::move(system_)),
      control(*system, y, tolerance, std::move(depths)),
      longest_step(longest_step),
      logging(logging) {
    start(y, time, 0);
}

void Integrator::start(const double* y, double time, double step) {
    control.earliest = time + margin(time), control.latest = INFINITY;
    stepper = dormand_prince(control, y, time, step);
    at_jump = implicit = false;
}

// Two equal steps reach a stop, rather than a full one and a sliver.
double Integrator::longest_before(double stop) const {
    const double left = stop - stepper->time, step = std::min(stepper->step, longest_step);
    return left >= 2 * step ? longest_step : left > step ? left / 2 : left;
}

Outcome Integrator::advance(const double* times, Index count, const std::vector<Stop>& stops, double* out,
                            Index max_steps, const std::function<void()>& poll) {
    const Index size = system->size();
    Poller poller(poll, size);
    auto stop = stops.begin(), jump = stops.begin();
    log.clear();
    for (Index k = 0; k < count; ++k, out += size) {
        while (stepper->time < times[k]) {
            if (steps >= max_steps) return Outcome::too_many_steps;
            ++steps, poller.step();
            if (at_jump) start(stepper->state(), stepper->time, implicit ? 0 : stepper->step);
            const double now = stepper->time;
            // Well before the step is lost in the rounding of time.
            if (const double tiny = 1e-11 * std::abs(now) + 1e-40; stepper->step < tiny)
                control.give_up_depth(now, stepper->state(), 1e4 * tiny);
            if (!(stepper->step > 4e-16 * std::abs(now) + 1e-100)) return Outcome::step_too_small;
            while (stop != stops.end() && stop->time <= now) ++stop;
            while (jump != stops.end() && (jump->time <= now || !jump->jump)) ++jump;
            const double smooth_until = jump == stops.end() ? INFINITY : jump->time;
            control.latest = jump == stops.end() ? INFINITY : jump->time - margin(jump->time);
            // Starting the implicit method costs some dozens of steps. A run that is asked for piece
            // by piece is taken to last as long again.
            const double ahead = std::min(std::max(times[count - 1] - now, now - control.earliest), smooth_until - now);
            if (stepper->stiff() && ahead > 50 * stepper->step) {
                stepper = backward_differences(control, *stepper);
                implicit = true;
            }
            if (stop == stops.end()) {
                if (!stepper->attempt(longest_step)) continue;
            } else {
                // Over a gap that is lost in rounding, nothing changes.
                const auto arrived = [&] { return stop->time - stepper->time <= 4 * margin(stop->time); };
                if (!arrived() && !stepper->attempt(longest_before(stop->time))) continue;
                if (arrived()) stepper->time = stop->time, at_jump = stop->jump;
            }
            if (!logging) continue;
            log.push_back(stepper->time);
            log.insert(log.end(), control.means.begin(), control.means.end());
        }
        if (stepper->time == times[k] || stepper->taken == 0)
            std::copy_n(stepper->state(), size, out);
        else
            stepper->interpolate(times[k], out);
        vectorized<raise_to_zero>(out, size);
    }
    return Outcome::reached;
}

}  // namespace notake
