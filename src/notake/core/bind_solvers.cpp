#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "feedback.hpp"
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
}

}  // namespace notake
