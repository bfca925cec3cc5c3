#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "feedback.hpp"
#include "integrator.hpp"
#include "perron.hpp"
#include "shifted_solver.hpp"

namespace notake {
namespace {

Output copy_of(const Input& vector, Index size) {
    Output out = allocate({size});
    std::copy_n(sized(vector, size), size, out.data());
    return out;
}

}  // namespace

void bind_solvers(nb::module_& module) {
    using namespace nb::literals;
    nb::class_<ShiftedSolver>(module, "ShiftedSolver")
        .def(nb::init<const Jacobian&>(), "jacobian"_a, nb::keep_alive<1, 2>())
        .def_prop_ro("direct", &ShiftedSolver::direct)
        .def("factor", &ShiftedSolver::factor, "shift"_a, nb::call_guard<Computing>())
        .def("substitute", [](ShiftedSolver& self, Input vector) {
            Output out = copy_of(vector, self.jacobian.size());
            Computing computing;
            self.substitute(out.data());
            return out;
        }, "vector"_a)
        .def("solve", [](ShiftedSolver& self, Input vector, double tolerance) {
            const Index n = self.jacobian.size();
            Output out = copy_of(vector, n);
            Computing computing;
            if (!self.solve(out.data(), Vector(n, 1.0).data(), tolerance)) std::fill_n(out.data(), n, NAN);
            return out;
        }, "vector"_a, "tolerance"_a);

    module.def("feedback_groups", &feedback_groups, "acts"_a);
    module.def("perron_root", &perron_root, "jacobian"_a, nb::call_guard<Computing>());

    nb::enum_<Outcome>(module, "Outcome")
        .value("reached", Outcome::reached)
        .value("too_many_steps", Outcome::too_many_steps)
        .value("step_too_small", Outcome::step_too_small);

    nb::class_<Integrator>(module, "Integrator")
        .def("__init__", [](Integrator* self, std::shared_ptr<System> system, Input y, double tolerance,
                            std::vector<double> depths, double longest_step) {
            sized(depths, system->pattern.states);
            if (system->size() == 0) throw nb::value_error("the system has no states");
            new (self) Integrator(system, sized(y, system->size()), tolerance, std::move(depths),
                                  longest_step);
        }, "system"_a, "y"_a, "tolerance"_a, "depths"_a, "longest_step"_a)
        .def("advance", [](Integrator& self, Input times, long max_steps) {
            const Jacobian& shape = self.system->pattern;
            Output out = allocate({Index(times.size()), shape.states, shape.cells});
            Outcome outcome;
            {
                Computing computing;
                outcome = self.advance(times.data(), times.size(), out.data(), max_steps, check_signals);
            }
            return std::pair(outcome, out);
        }, "times"_a, "max_steps"_a)
        .def_prop_ro("time", &Integrator::time)
        .def_ro("steps", &Integrator::steps)
        .def_ro("implicit", &Integrator::implicit)
        .def_prop_ro("peaks", [](const Integrator& self) { return self.control.peaks; })
        .def_prop_ro("driven_negative", [](const Integrator& self) { return self.control.driven_negative; })
        .def("log", [](const Integrator& self) {
            const Index columns = 1 + self.system->pattern.states;
            Output out = allocate({Index(self.log.size()) / columns, columns});
            std::copy(self.log.begin(), self.log.end(), out.data());
            return out;
        });
}

}  // namespace notake
