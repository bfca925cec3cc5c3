#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "recorder.hpp"
#include "row_sums.hpp"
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
        .def("advance", [](Integrator& self, Input times, Index max_steps,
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

    nb::class_<Recorder>(module, "Recorder")
        .def("__init__", [](Recorder* self, Input times, std::vector<Index> starts, Input zone_weights,
                            Target zone_means, std::vector<Index> kept) {
            if (starts.empty() || starts[0] != 0 || !std::is_sorted(starts.begin(), starts.end()))
                throw nb::value_error("the rows do not fit the states");
            double* means = sized(zone_means, times.size() * zones * starts.back());
            new (self) Recorder({times.data(), times.data() + times.size()}, std::move(starts),
                                {zone_weights.data(), zone_weights.data() + zone_weights.size()}, means, std::move(kept));
        }, "times"_a, "starts"_a, "zone_weights"_a, "zone_means"_a.noconvert(), "kept"_a, nb::keep_alive<1, 5>())
        .def("map", [](Recorder& self, Recorder::Source source, std::vector<Index> rows, InputOf<Index> places,
                       Target out) {
            double* target = sized(out, self.times.size() * rows.size() * places.size());
            self.map(source, std::move(rows), {places.data(), places.data() + places.size()}, target);
        }, "source"_a.none(), "rows"_a, "places"_a, "out"_a.noconvert(), nb::keep_alive<1, 5>())
        .def("average", [](Recorder& self, Recorder::Source source, Input weights, Target out) {
            double* target = sized(out, self.times.size() * source->program->outputs);
            self.average(source, {sized(weights, self.cells), weights.data() + self.cells}, target);
        }, "source"_a, "weights"_a, "out"_a.noconvert(), nb::keep_alive<1, 4>());

    nb::class_<YearlyIntegrator>(module, "YearlyIntegrator")
        .def("__init__", [](YearlyIntegrator* self, std::shared_ptr<System> system, Input y, double time,
                            bool logging) {
            new (self) YearlyIntegrator(system, first_state(*system, y), time, logging);
        }, "system"_a, "y"_a, "time"_a, "logging"_a)
        .def("advance", [](YearlyIntegrator& self, Input times, Index max_steps) {
            return states_at(*self.system, times, [&](double* out) {
                const auto take = [&](const double* y) { out = std::copy_n(y, self.system->size(), out); };
                return self.advance(times.data(), times.size(), take, max_steps, check_signals);
            });
        }, "times"_a, "max_steps"_a)
        // Takes the next `count` records. The array starts with the states that the recorder wants whole.
        .def("record", [](YearlyIntegrator& self, Recorder& recorder, Index count, Index max_steps) {
            const Index size = self.system->size(), first = recorder.taken;
            if (recorder.starts.back() * recorder.cells != size) throw nb::value_error("the recorder does not fit");
            count = std::min<Index>(count, recorder.times.size() - first);
            std::vector<Index> numbers;
            Output states = allocate({count, self.system->pattern.states, recorder.cells});
            double* out = states.data();
            const auto take = [&](const double* y) {
                if (recorder.take(y)) numbers.push_back(recorder.taken - 1), out = std::copy_n(y, size, out);
            };
            Outcome outcome;
            {
                Computing computing;
                outcome = self.advance(recorder.times.data() + first, count, take, max_steps, check_signals);
            }
            return std::tuple(outcome, states, numbers);
        }, "recorder"_a, "count"_a, "max_steps"_a)
        .def_prop_ro("time", &YearlyIntegrator::time)
        .def_ro("steps", &YearlyIntegrator::steps)
        .def_ro("peaks", &YearlyIntegrator::peaks)
        .def_ro("driven_negative", &YearlyIntegrator::driven_negative)
        .def("log", &log_of<YearlyIntegrator>);
}

}  // namespace notake
