#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "branch.hpp"
#include "roots.hpp"

namespace notake {
namespace {

Values values(const Input& array, Index size) {
    const double* data = sized(array, size);
    return Values(data, data + size);
}

Values row(const Input& array, Index index, Index size) {
    if (array.size() % size) throw nb::value_error("an array has the wrong size");
    return Values(array.data() + index * size, array.data() + (index + 1) * size);
}

Output array(const Values& values) {
    Output out = allocate({Index(values.size())});
    std::copy(values.begin(), values.end(), out.data());
    return out;
}

std::optional<Output> array(const std::optional<Values>& values) {
    return values ? std::optional(array(*values)) : std::nullopt;
}

Output table(const std::vector<Values>& rows, Index size) {
    Output out = allocate({Index(rows.size()), size});
    for (std::size_t r = 0; r < rows.size(); ++r) std::copy_n(rows[r].begin(), size, out.data() + r * size);
    return out;
}

// factor(point) returns a function of vectors.
EquilibriumCurve::Factor python_factor(const nb::object& factor) {
    if (factor.is_none()) return {};
    return [factor](const Values& point) -> EquilibriumCurve::Solve {
        nb::gil_scoped_acquire acquired;
        const auto release = [](nb::object* object) {
            nb::gil_scoped_acquire acquired;
            delete object;
        };
        const std::shared_ptr<nb::object> solve(new nb::object(factor(array(point))), release);
        return [solve](Values& b) {
            nb::gil_scoped_acquire acquired;
            const Index n = b.size() - 1;
            const auto x = nb::cast<Input>((*solve)(array(Values(b.begin(), b.end() - 1))));
            std::copy_n(sized(x, n), n, b.begin());
        };
    };
}

// From a solvers.level_set.LevelSet, or None.
LevelSet level_set(nb::handle level) {
    if (level.is_none()) return {};
    const auto rows = nb::cast<Input>(level.attr("table")());
    return {values(rows, rows.size()), nb::cast<double>(level.attr("rate")), nb::cast<bool>(level.attr("yearly"))};
}

template <class Work>
auto computed(Work work) {
    Computing computing;
    return work();
}

}  // namespace

void bind_branches(nb::module_& module) {
    using namespace nb::literals;
    module.def("find_roots", [](std::shared_ptr<System> system, Input typical, int starts, int most_roots,
                                int most_faces, unsigned seed, bool twins, nb::object level) {
        const Values sizes = values(typical, system->size());
        const RootSearch search{starts, most_roots, most_faces, seed, twins, level_set(level)};
        return table(computed([&] { return find_roots(system, sizes, search, check_signals); }), system->size());
    }, "system"_a, "typical"_a, "starts"_a, "most_roots"_a, "most_faces"_a, "seed"_a, "twins"_a, "level"_a.none());

    nb::enum_<BranchEnd>(module, "BranchEnd")
        .value("range", BranchEnd::range).value("transcritical", BranchEnd::transcritical)
        .value("boundary", BranchEnd::boundary).value("closed", BranchEnd::closed)
        .value("unbounded", BranchEnd::unbounded).value("stalled", BranchEnd::stalled);

    nb::class_<EquilibriumCurve>(module, "EquilibriumCurve")
        .def_static("of_parameter", [](std::shared_ptr<System> system, int index, nb::object factor,
                                       double low, double high) {
            const auto build = [system, index](double p) {
                system->set_parameter(index, p);
                return system;
            };
            return new EquilibriumCurve(build, python_factor(factor), low, high, false);
        }, "system"_a, "index"_a, "factor"_a.none(), "low"_a, "high"_a)
        .def_static("of_function", [](nb::callable system_at, nb::object factor, double low, double high,
                                      bool rough) {
            const auto build = [system_at](double p) {
                nb::gil_scoped_acquire acquired;
                return nb::cast<std::shared_ptr<System>>(system_at(p));
            };
            return new EquilibriumCurve(build, python_factor(factor), low, high, rough);
        }, "system_at"_a, "factor"_a.none(), "low"_a, "high"_a, "rough"_a)
        .def("keep_to_level", [](EquilibriumCurve& self, nb::callable level_at) {
            self.level_at = [level_at](double p) {
                nb::gil_scoped_acquire acquired;
                return level_set(level_at(p));
            };
        }, "level_at"_a)
        .def("restore_by", [](EquilibriumCurve& self, nb::callable restoring) {
            self.restore = [restoring](const Values& point, Values& rates) {
                nb::gil_scoped_acquire acquired;
                const Values term = values(nb::cast<Input>(restoring(array(point))), rates.size());
                rates = moved(std::move(rates), 1, term);
            };
        }, "restoring"_a)
        .def("join_runs", &EquilibriumCurve::join_runs, "coordinates"_a)
        .def("move_to", [](EquilibriumCurve& self, double p) { self.at(p); }, "p"_a)
        .def("correct", [](EquilibriumCurve& self, Input guess, Input heading, Input floors) {
            const Values point = values(guess, self.n + 1), units = self.units(point, values(floors, self.groups));
            const Values weights = self.across(values(heading, self.n + 1), units);
            return array(computed([&] { return self.correct(point, weights, units); }));
        }, "guess"_a, "heading"_a, "floors"_a)
        .def("between", [](EquilibriumCurve& self, Input a, Input b, double share) {
            const Values from = values(a, self.n + 1), to = values(b, self.n + 1);
            return array(computed([&] { return self.between(from, to, share); }));
        }, "a"_a, "b"_a, "share"_a)
        .def("passes", [](EquilibriumCurve& self, Input points, Input point) {
            const Index size = self.n + 1, count = points.size() / size;
            const Values wanted = values(point, size);
            Computing computing;
            Values a, b;
            for (Index k = 0; k < count; ++k, a.swap(b)) {
                b.assign(points.data() + k * size, points.data() + (k + 1) * size);
                if (k > 0 && self.passes(a, b, wanted)) return true;
            }
            return false;
        }, "points"_a, "point"_a)
        .def("repels_invaders", [](EquilibriumCurve& self, Input points) {
            const Index size = self.n + 1, count = points.size() / size;
            Computing computing;
            for (Index k = 0; k < count; ++k)
                if (!self.repels_invaders(row(points, k, size))) return false;
            return true;
        }, "points"_a)
        .def("jacobians", [](EquilibriumCurve& self, Input points) {
            const Index n = self.n, count = points.size() / (n + 1);
            Output out = allocate({count, n, n});
            Computing computing;
            for (Index k = 0; k < count; ++k) self.jacobian(row(points, k, n + 1), out.data() + k * n * n);
            return out;
        }, "points"_a)
        .def("follow", [](EquilibriumCurve& self, Input start, Input heading, Input typical, double longest) {
            const Values from = values(start, self.n + 1), towards = values(heading, self.n + 1);
            const Values sizes = values(typical, self.groups);
            const Branch branch = computed([&] { return follow_branch(self, from, towards, sizes, longest); });
            return std::tuple(table(branch.points, self.n + 1), branch.folds, branch.end);
        }, "start"_a, "heading"_a, "typical"_a, "longest"_a);
}

}  // namespace notake
