#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "feedback.hpp"
#include "fourier_kernel.hpp"
#include "perron.hpp"
#include "shifted_solver.hpp"
#include "threads.hpp"

namespace notake {
namespace {

Output copy_of(const Input& vector, Index size) {
    Output out = allocate({size});
    std::copy_n(sized(vector, size), size, out.data());
    return out;
}

Vector vector_of(const Input& values) { return {values.data(), values.data() + values.size()}; }

OperatorPtr fourier_kernel(InputOf<std::int32_t> places, Input weights, Input leaving, Input arriving,
                           OperatorPtr direct, double most_layers) {
    if (weights.ndim() != 2) throw nb::value_error("the weights need two dimensions");
    const std::int32_t* place = sized(places, 2 * leaving.size());
    std::vector<Place> listed(leaving.size());
    for (auto& own : listed) own = {place[0], place[1]}, place += 2;
    const std::array<Index, 2> sides{Index(weights.shape(0)), Index(weights.shape(1))};
    return std::make_shared<FourierKernel>(std::move(listed), vector_of(weights), sides, vector_of(leaving),
                                           vector_of(arriving), std::move(direct), most_layers);
}

}  // namespace

void bind_solvers(nb::module_& module) {
    using namespace nb::literals;
    nb::class_<ShiftedSolver>(module, "ShiftedSolver")
        .def(nb::init<const Jacobian&, bool>(), "jacobian"_a, "cooperative"_a = false, nb::keep_alive<1, 2>())
        .def_prop_ro("direct", &ShiftedSolver::direct)
        .def_prop_ro("tridiagonal", &ShiftedSolver::tridiagonal)
        .def_prop_ro("lumped", [](const ShiftedSolver& self) { return self.rows.lumped(); })
        .def_prop_ro("multigrid", [](const ShiftedSolver& self) { return self.rows.multigrid(); })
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
        .def("solve", [](ShiftedSolver& self, Input vector, Input weights, double tolerance) {
            const Index n = self.jacobian.size();
            Output out = copy_of(vector, n);
            const double* each = sized(weights, n);
            Computing computing;
            if (!self.solve(out.data(), each, tolerance)) std::fill_n(out.data(), n, NAN);
            return out;
        }, "vector"_a, "weights"_a, "tolerance"_a);

    module.def("feedback_groups", [](const std::vector<std::vector<bool>>& acts) {
        std::vector<std::array<int, 2>> links;
        for (std::size_t i = 0; i < acts.size(); ++i)
            for (std::size_t j = 0; j < acts[i].size(); ++j)
                if (acts[i][j]) links.push_back({int(i), int(j)});
        return feedback_groups(int(acts.size()), links);
    }, "acts"_a);
    module.def("fourier_kernel", &fourier_kernel, "places"_a, "weights"_a, "leaving"_a, "arriving"_a,
               "direct"_a.none(), "most_layers"_a);
    module.def("use_threads", &use_threads, "count"_a);
    module.def("linked_groups", &feedback_groups, "count"_a, "links"_a);
    module.def("bisected_root", &bisected_root, "solver"_a, nb::call_guard<Computing>());
    module.def("perron_root", &perron_root, "solver"_a, nb::call_guard<Computing>());
}

}  // namespace notake
