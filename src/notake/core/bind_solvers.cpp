#include <nanobind/stl/array.h>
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
        .def(nb::init<const Jacobian&, bool>(), "jacobian"_a, "cooperative"_a = false, nb::keep_alive<1, 2>())
        .def_prop_ro("direct", &ShiftedSolver::direct)
        .def_prop_ro("tridiagonal", &ShiftedSolver::tridiagonal)
        .def_prop_ro("lumped", [](const ShiftedSolver& self) { return self.rows.lumped(); })
        .def_prop_ro("cuts", [](const ShiftedSolver& self) { return self.rows.cuts.size(); })
        .def("next_generation", [](ShiftedSolver& self, Input vector) {
            Output out = copy_of(vector, self.rows.cuts.size() * self.jacobian.cells);
            Computing computing;
            self.next_generation(out.data());
            return out;
        }, "vector"_a)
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

    module.def("feedback_groups", [](const std::vector<std::vector<bool>>& acts) {
        std::vector<std::array<int, 2>> links;
        for (std::size_t i = 0; i < acts.size(); ++i)
            for (std::size_t j = 0; j < acts[i].size(); ++j)
                if (acts[i][j]) links.push_back({int(i), int(j)});
        return feedback_groups(int(acts.size()), links);
    }, "acts"_a);
    module.def("linked_groups", &feedback_groups, "count"_a, "links"_a);
    module.def("bisected_root", &bisected_root, "solver"_a, nb::call_guard<Computing>());
    module.def("perron_root", &perron_root, "solver"_a, nb::call_guard<Computing>());
}

}  // namespace notake
