#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "kernels.hpp"
#include "remembering.hpp"

namespace notake {

void bind_operators(nb::module_& module) {
    using namespace nb::literals;
    nb::class_<Operator>(module, "Operator")
        .def("apply", [](const Operator& self, Input values) {
            Output out = allocate({self.cells});
            const double* in = sized(values, self.cells);
            Computing computing;
            self.apply(in, out.data(), 1);
            return out;
        }, "values"_a);

    nb::class_<Identity, Operator>(module, "Identity").def(nb::init<Index>(), "cells"_a);

    nb::class_<Remembering, Operator>(module, "Remembering").def(nb::init<OperatorPtr>(), "inner"_a);

    nb::class_<Laplace, Operator>(module, "Laplace")
        .def(nb::init<Index, double, bool>(), "cells"_a, "width_over_distance"_a, "whole_cell"_a = false)
        .def_ro("own", &Laplace::own)
        .def_ro("decay", &Laplace::decay)
        .def_prop_ro("smooth", &Laplace::smooth)
        .def_prop_ro("banded", &Laplace::banded);

    nb::class_<Convolution, Operator>(module, "Convolution")
        .def("__init__", [](Convolution* self, Index cells, Input weights, Index first, bool factorable) {
            new (self) Convolution(cells, {weights.data(), weights.data() + weights.size()}, first, factorable);
        }, "cells"_a, "weights"_a, "first"_a, "factorable"_a);

    nb::class_<ShiftedLaplace, Operator>(module, "ShiftedLaplace")
        .def("__init__", [](ShiftedLaplace* self, Index offset, Input shares, double decay, Input logs) {
            new (self) ShiftedLaplace(offset, {shares.data(), shares.data() + shares.size()}, decay,
                                      {logs.data(), logs.data() + logs.size()});
        }, "offset"_a, "shares"_a, "decay"_a, "logs"_a)
        .def("parts", [](const ShiftedLaplace& self) {
            std::vector<std::pair<std::vector<double>, std::vector<Index>>> parts;
            const auto add = [&](const Gather& part) {
                parts.push_back({{part.weights.begin(), part.weights.end()}, part.sources});
            };
            for (const auto& tail : self.tails) add(tail.step), add(tail.out);
            for (const Gather& own : self.middle) add(own);
            return parts;
        });

    nb::class_<LineLaplacian, Operator>(module, "LineLaplacian")
        .def(nb::init<Index, double, bool>(), "cells"_a, "width"_a, "absorbing"_a);

    nb::class_<Sparse, Operator>(module, "Sparse")
        .def("__init__", [](Sparse* self, InputOf<std::int64_t> starts, InputOf<std::int32_t> columns,
                            Input values) {
            new (self) Sparse({starts.data(), starts.data() + starts.size()},
                              {columns.data(), columns.data() + columns.size()},
                              {values.data(), values.data() + values.size()});
        }, "starts"_a, "columns"_a, "values"_a);

    nb::class_<Mean, Operator>(module, "Mean")
        .def("__init__", [](Mean* self, Input weights) {
            new (self) Mean({weights.data(), weights.data() + weights.size()});
        }, "weights"_a);

    nb::class_<External, Operator>(module, "External")
        .def("__init__", [](External* self, Index cells, nb::callable function) {
            new (self) External(cells, [cells, function](const double* in, double* out) {
                nb::gil_scoped_acquire acquired;
                Output values = allocate({cells});
                std::copy_n(in, cells, values.data());
                const auto result = nb::cast<Input>(function(values));
                std::copy_n(sized(result, cells), cells, out);
            });
        }, "cells"_a, "function"_a);
}

}  // namespace notake
