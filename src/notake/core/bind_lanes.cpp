#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "lanes.hpp"

namespace notake {
namespace {

Copies copies_of(const LaneEvaluator& lanes, const Input& parameters, const Input& diffusion) {
    const Index count = parameters.ndim() ? parameters.shape(0) : 0;
    return {count, sized(parameters, count * lanes.program->parameters), sized(diffusion, count * lanes.program->states)};
}

template <class Follow>
Output followed(const LaneEvaluator& lanes, const Copies& copies, const Input& start, double time, const Input& times,
                Index max_steps, Follow follow) {
    const Index records = times.size();
    if (lanes.size() == 0 || lanes.program->outputs != lanes.program->states || records == 0)
        throw nb::value_error("a run needs states, an equation for each, and a time to reach");
    Output states = allocate({copies.count, records, lanes.program->states, lanes.cells});
    const LaneRuns runs{copies, sized(start, copies.count * lanes.size()), time, times.data(), records, max_steps, states.data()};
    Computing computing;
    follow(runs);
    return states;
}

std::vector<int> parameters_read(const Program& program) {
    std::vector<bool> read(program.parameters);
    const auto note = [&](std::initializer_list<int> slots) {
        for (const int slot : slots)
            if (slot < program.parameters) read[slot] = true;
    };
    for (const Instruction& in : program.scalar_code) note({in.a, in.b, in.c, in.d});
    for (const auto* stages : {&program.fixed_stages, &program.stages})
        for (const Stage& stage : *stages) {
            for (const Instruction& in : stage.code) note({in.a, in.b, in.c, in.d});
            for (const auto& coupling : stage.couplings) note({coupling[3]});
        }
    std::vector<int> found;
    for (int p = 0; p < program.parameters; ++p)
        if (read[p]) found.push_back(p);
    return found;
}

}  // namespace

void bind_lanes(nb::module_& module) {
    using namespace nb::literals;
    module.def("parameters_read", &parameters_read, "program"_a);
    nb::class_<LaneEvaluator>(module, "LaneEvaluator")
        .def("__init__", [](LaneEvaluator* self, std::shared_ptr<Program> program, Index cells, Index width, Input fields,
                            const std::vector<OperatorPtr>& operators) {
            new (self) LaneEvaluator(program, cells, width, sized(fields, program->fields * cells), operators);
        }, "program"_a, "cells"_a, "width"_a, "fields"_a, "operators"_a)
        .def("force_parameter", &LaneEvaluator::force_parameter, "index"_a, "forcing"_a)
        .def("force_field", &LaneEvaluator::force_field, "index"_a, "forcing"_a)
        .def("diffuse", &LaneEvaluator::diffuse, "row"_a, "laplacian"_a)
        .def("evaluate", [](LaneEvaluator& self, Input parameters, Input diffusion, Input states, Input times) {
            const Copies copies = copies_of(self, parameters, diffusion);
            const Index records = times.size();
            const double* in = sized(states, copies.count * records * self.size());
            Output out = allocate({copies.count, records, self.program->outputs, self.cells});
            Computing computing;
            self.evaluate_records(copies, records, times.data(), in, out.data());
            return out;
        }, "parameters"_a, "diffusion"_a, "states"_a, "times"_a)
        .def("integrate", [](LaneEvaluator& self, Input parameters, Input diffusion, Input start, double time, Input times,
                             Index max_steps, double tolerance, double longest_step, std::vector<bool> self_seeding,
                             double fed_depth, const std::vector<std::pair<double, bool>>& stops) {
            if (int(self_seeding.size()) != self.program->states) throw nb::value_error("an array has the wrong size");
            LaneStepping stepping{tolerance, longest_step, self_seeding, fed_depth, {}};
            for (const auto& [when, jump] : stops) stepping.stops.push_back({when, jump});
            return followed(self, copies_of(self, parameters, diffusion), start, time, times, max_steps,
                            [&](const LaneRuns& runs) { integrate(self, runs, stepping, check_signals); });
        }, "parameters"_a, "diffusion"_a, "start"_a, "time"_a, "times"_a, "max_steps"_a, "tolerance"_a,
           "longest_step"_a, "self_seeding"_a, "fed_depth"_a, "stops"_a)
        .def("iterate", [](LaneEvaluator& self, Input parameters, Input diffusion, Input start, double time, Input times,
                           Index max_steps) {
            return followed(self, copies_of(self, parameters, diffusion), start, time, times, max_steps,
                            [&](const LaneRuns& runs) { iterate(self, runs, check_signals); });
        }, "parameters"_a, "diffusion"_a, "start"_a, "time"_a, "times"_a, "max_steps"_a);
}

}  // namespace notake
