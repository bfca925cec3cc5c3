#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "yearly_integrator.hpp"

namespace notake {
namespace {

// `advance(out)` fills a state for each of the times.
template <class Advance>
std::pair<Outcome, Output> states_at(const System& system, const Input& times, Advance advance) {
    Output out = allocate({Index(times.size()), system.pattern.states, system.pattern.cells});
    Outcome outcome;
    {
        Computing computing;
        outcome = advance(out.data());
    }
    return {outcome, out};
}

template <class Run>
Output log_of(const Run& run) {
    const Index columns = 1 + run.system->pattern.states;
    Output out = allocate({Index(run.log.size()) / columns, columns});
    std::copy(run.log.begin(), run.log.end(), out.data());
    return out;
}

const double* first_state(const System& system, const Input& y) {
    if (system.size() == 0) throw nb::value_error("the system has no states");
    return sized(y, system.size());
}

}  // namespace

void bind_stepping(nb::module_& module) {
    using namespace nb::literals;
    nb::enum_<Outcome>(module, "Outcome")
        .value("reached", Outcome::reached)
        .value("too_many_steps", Outcome::too_many_steps)
        .value("step_too_small", Outcome::step_too_small);

    nb::class_<Integrator>(module, "Integrator")
        .def("__init__", [](Integrator* self, std::shared_ptr<System> system, Input y, double time,
                            double tolerance, std::vector<double> depths, double longest_step, bool logging) {
            sized(depths, system->pattern.states);
            new (self) Integrator(system, first_state(*system, y), time, tolerance, std::move(depths),
                                  longest_step, logging);
        }, "system"_a, "y"_a, "time"_a, "tolerance"_a, "depths"_a, "longest_step"_a, "logging"_a)
        .def("advance", [](Integrator& self, Input times, long max_steps,
                           const std::vector<std::pair<double, bool>>& listed) {
            std::vector<Stop> stops;
            for (const auto& [time, jump] : listed) stops.push_back({time, jump});
            return states_at(*self.system, times, [&](double* out) {
                return self.advance(times.data(), times.size(), stops, out, max_steps, check_signals);
            });
        }, "times"_a, "max_steps"_a, "stops"_a)
        .def_prop_ro("time", &Integrator::time)
        .def_ro("steps", &Integrator::steps)
        .def_ro("implicit", &Integrator::implicit)
        .def_prop_ro("peaks", [](const Integrator& self) { return self.control.peaks; })
        .def_prop_ro("driven_negative", [](const Integrator& self) { return self.control.driven_negative; })
        .def("log", &log_of<Integrator>);

    nb::class_<YearlyIntegrator>(module, "YearlyIntegrator")
        .def("__init__", [](YearlyIntegrator* self, std::shared_ptr<System> system, Input y, double time,
                            bool logging) {
            new (self) YearlyIntegrator(system, first_state(*system, y), time, logging);
        }, "system"_a, "y"_a, "time"_a, "logging"_a)
        .def("advance", [](YearlyIntegrator& self, Input times, long max_steps) {
            return states_at(*self.system, times, [&](double* out) {
                return self.advance(times.data(), times.size(), out, max_steps, check_signals);
            });
        }, "times"_a, "max_steps"_a)
        .def_prop_ro("time", &YearlyIntegrator::time)
        .def_ro("steps", &YearlyIntegrator::steps)
        .def_ro("peaks", &YearlyIntegrator::peaks)
        .def_ro("driven_negative", &YearlyIntegrator::driven_negative)
        .def("log", &log_of<YearlyIntegrator>);
}

}  // namespace notake
