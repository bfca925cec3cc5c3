#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "system.hpp"
#include "vectors.hpp"

namespace notake {
namespace {

using Code = std::vector<std::tuple<Op, int, int, int, int, int>>;
using Stages = std::vector<std::pair<Code, std::vector<std::array<int, 4>>>>;

std::vector<Instruction> instructions(const Code& code, int scalars) {
    std::vector<Instruction> result;
    for (const auto& [op, target, a, b, c, d] : code)
        result.push_back({op, target, a, b, c, d, (a < scalars) | (b < scalars) << 1 | (c < scalars) << 2});
    return result;
}

std::vector<Stage> stage_list(const Stages& stages, int scalars) {
    std::vector<Stage> result;
    for (const auto& [code, couplings] : stages) result.push_back({instructions(code, scalars), couplings});
    return result;
}

}  // namespace

void bind_systems(nb::module_& module) {
    using namespace nb::literals;
    nb::enum_<Op>(module, "Op")
        .value("copy", Op::copy).value("add", Op::add).value("subtract", Op::subtract)
        .value("multiply", Op::multiply).value("divide", Op::divide)
        .value("add_three", Op::add_three).value("subtract_two", Op::subtract_two)
        .value("multiply_three", Op::multiply_three).value("multiply_divide", Op::multiply_divide)
        .value("multiply_add", Op::multiply_add).value("multiply_subtract", Op::multiply_subtract)
        .value("subtract_product", Op::subtract_product)
        .value("add_products", Op::add_products).value("subtract_products", Op::subtract_products)
        .value("min", Op::min).value("max", Op::max).value("step", Op::step)
        .value("power", Op::power).value("abs", Op::abs).value("sqrt", Op::sqrt)
        .value("exp", Op::exp).value("log", Op::log).value("sin", Op::sin).value("cos", Op::cos)
        .value("erf", Op::erf);

    nb::class_<Program>(module, "Program")
        .def("__init__", [](Program* self, std::vector<double> scalars, int parameters, int fields,
                            int operators, int states, int outputs, int rows, int temporaries,
                            const Code& scalar_code, const Stages& fixed_stages, const Stages& stages) {
            const int n = int(scalars.size());
            new (self) Program{std::move(scalars), parameters, fields, operators, states, outputs,
                               rows, temporaries, instructions(scalar_code, n),
                               stage_list(fixed_stages, n), stage_list(stages, n)};
        }, "scalars"_a, "parameters"_a, "fields"_a, "operators"_a, "states"_a, "outputs"_a, "rows"_a,
           "temporaries"_a, "scalar_code"_a, "fixed_stages"_a, "stages"_a);

    nb::class_<Evaluator>(module, "Evaluator")
        .def("__init__", [](Evaluator* self, std::shared_ptr<Program> program, Index cells,
                            Input parameters, Input fields, std::vector<OperatorPtr> operators) {
            const auto fits = [&](const OperatorPtr& op) { return op->cells == cells; };
            if (int(operators.size()) != program->operators ||
                !std::all_of(operators.begin(), operators.end(), fits))
                throw nb::value_error("the operators do not fit the program");
            new (self) Evaluator(program, cells, sized(parameters, program->parameters),
                                 sized(fields, program->fields * cells), std::move(operators));
        }, "program"_a, "cells"_a, "parameters"_a, "fields"_a, "operators"_a)
        .def("evaluate", [](Evaluator& self, Input states) {
            Output out = allocate({self.program->outputs, self.cells});
            const double* in = sized(states, self.program->states * self.cells);
            Computing computing;
            self.evaluate(in, out.data());
            return out;
        }, "states"_a)
        .def("weighted_sums", [](Evaluator& self, Input series, Input weights) {
            const Index cells = self.cells, size = self.program->states * cells, outputs = self.program->outputs;
            const Index count = series.ndim() ? series.shape(0) : 0;
            const double *in = sized(series, count * size), *weight = sized(weights, cells);
            Output out = allocate({count, outputs});
            Computing computing;
            Vector rows(outputs * cells);
            for (Index k = 0; k < count; ++k) {
                self.evaluate(in + k * size, rows.data());
                for (Index o = 0; o < outputs; ++o) out.data()[k * outputs + o] = dot(&rows[o * cells], weight, cells);
            }
            return out;
        }, "series"_a, "weights"_a);

    nb::class_<Jacobian>(module, "Jacobian")
        .def("__init__", [](Jacobian* self, Index cells, std::vector<std::array<int, 2>> entries,
                            std::vector<OperatorPtr> couplings, OperatorPtr laplacian,
                            std::vector<double> diffusion) {
            const int states = int(diffusion.size());
            new (self) Jacobian(cells, states, std::move(entries), std::move(couplings),
                                {std::move(laplacian), std::move(diffusion)});
        }, "cells"_a, "entries"_a, "couplings"_a, "laplacian"_a.none(), "diffusion"_a)
        .def_prop_ro("values", [](Jacobian& self) {
            return Output(self.values.data(), {self.entries.size(), std::size_t(self.cells)});
        }, nb::rv_policy::reference_internal)
        .def("apply", [](const Jacobian& self, Input vector) {
            Output out = allocate({self.size()});
            const double* in = sized(vector, self.size());
            Computing computing;
            self.apply(in, out.data());
            return out;
        }, "vector"_a)
        .def("dense", [](const Jacobian& self) {
            const Index n = self.size();
            Output out = allocate({n, n});
            Computing computing;
            Vector unit(n), column(n);
            for (Index j = 0; j < n; ++j) {
                unit[j] = 1;
                self.apply(unit.data(), column.data());
                for (Index i = 0; i < n; ++i) out.data()[i * n + j] = column[i];
                unit[j] = 0;
            }
            return out;
        });

    nb::class_<System>(module, "System")
        .def(nb::init<std::shared_ptr<Evaluator>, std::shared_ptr<Evaluator>, const Jacobian&>(),
             "rates"_a, "derivatives"_a, "pattern"_a)
        .def("rates", [](System& self, Input y) {
            Output out = allocate({self.pattern.states, self.pattern.cells});
            const double* in = sized(y, self.size());
            Computing computing;
            self.rates(in, out.data());
            return out;
        }, "y"_a)
        .def("rates_into", [](System& self, Input y, Target out) {
            const double* in = sized(y, self.size());
            double* target = sized(out, self.size());
            Computing computing;
            self.rates(in, target);
        }, "y"_a, "out"_a.noconvert())
        .def("linearize", [](System& self, Input y) {
            const double* in = sized(y, self.size());
            Jacobian jacobian = self.pattern;
            Computing computing;
            self.linearize(in, jacobian);
            return jacobian;
        }, "y"_a);
}

}  // namespace notake
