#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "row_sums.hpp"
#include "speed.hpp"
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

std::vector<Stage> stage_list(const Stages& stages, int scalars, int slots) {
    std::vector<Stage> result;
    for (const auto& [written, couplings] : stages) {
        const std::vector<Instruction> code = instructions(written, scalars);
        result.push_back({code, for_one_cell(code, slots), couplings});
    }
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
        .value("add_triple", Op::add_triple).value("min", Op::min).value("max", Op::max).value("step", Op::step)
        .value("power", Op::power).value("abs", Op::abs).value("sqrt", Op::sqrt)
        .value("exp", Op::exp).value("log", Op::log).value("sin", Op::sin).value("cos", Op::cos)
        .value("erf", Op::erf).value("expm1", Op::expm1).value("log1p", Op::log1p)
        .value("tanh", Op::tanh).value("logistic", Op::logistic).value("mod", Op::mod)
        .value("less", Op::less).value("less_equal", Op::less_equal).value("equal", Op::equal)
        .value("where", Op::where);

    nb::class_<Forcing>(module, "Forcing")
        .def("at", [](const Forcing& self, Input times) {
            Output out = allocate({Index(times.size()), self.width});
            for (std::size_t k = 0; k < times.size(); ++k) self.write(times.data()[k], out.data() + k * self.width);
            return out;
        }, "times"_a);
    nb::class_<Series, Forcing>(module, "Series")
        .def("__init__", [](Series* self, Input times, Input values, bool linear, double period) {
            const auto copy = [](const Input& in) { return std::vector(in.data(), in.data() + in.size()); };
            new (self) Series(copy(times), copy(values), linear, period);
        }, "times"_a, "values"_a, "linear"_a, "period"_a);

    nb::class_<Program>(module, "Program")
        .def("__init__", [](Program* self, std::vector<double> scalars, int parameters, int fields,
                            int operators, int states, int outputs, int rows, int temporaries,
                            const Code& scalar_code, const Stages& fixed_stages, const Stages& stages,
                            int time, const Code& timed_code) {
            const int n = int(scalars.size()), slots = n + states + outputs + rows + temporaries;
            new (self) Program{std::move(scalars), parameters, fields, operators, states, outputs,
                               rows, temporaries, instructions(scalar_code, n),
                               stage_list(fixed_stages, n, slots), stage_list(stages, n, slots), time,
                               instructions(timed_code, n)};
        }, "scalars"_a, "parameters"_a, "fields"_a, "operators"_a, "states"_a, "outputs"_a, "rows"_a,
           "temporaries"_a, "scalar_code"_a, "fixed_stages"_a, "stages"_a, "time"_a = -1,
           "timed_code"_a = Code());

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
        .def("force_parameter", &Evaluator::force_parameter, "index"_a, "forcing"_a)
        .def("force_field", &Evaluator::force_field, "index"_a, "forcing"_a)
        .def("evaluate", [](Evaluator& self, Input states, double time) {
            Output out = allocate({self.program->outputs, self.cells});
            const double* in = sized(states, self.program->states * self.cells);
            Computing computing;
            self.evaluate(time, in, out.data());
            return out;
        }, "states"_a, "time"_a = 0.0)
        .def("evaluate_each", [](Evaluator& self, Input series, std::optional<Input> times) {
            const Index size = self.program->states * self.cells, outputs = self.program->outputs;
            const Index count = series.ndim() ? series.shape(0) : 0;
            const double *in = sized(series, count * size), *time = times ? sized(*times, count) : nullptr;
            Output out = allocate({count, outputs, self.cells});
            Computing computing;
            for (Index k = 0; k < count; ++k)
                self.evaluate(time ? time[k] : 0, in + k * size, out.data() + k * outputs * self.cells);
            return out;
        }, "series"_a, "times"_a = nb::none())
        .def("weighted_sums", [](Evaluator& self, Input series, Input weights, std::optional<Input> times) {
            const Index cells = self.cells, size = self.program->states * cells, outputs = self.program->outputs;
            const Index count = series.ndim() ? series.shape(0) : 0;
            const double *in = sized(series, count * size), *weight = sized(weights, cells);
            const double* time = times ? sized(*times, count) : nullptr;
            Output out = allocate({count, outputs});
            Computing computing;
            Vector rows(outputs * cells);
            for (Index k = 0; k < count; ++k) {
                self.evaluate(time ? time[k] : 0, in + k * size, rows.data());
                for (Index o = 0; o < outputs; ++o) out.data()[k * outputs + o] = dot(&rows[o * cells], weight, cells);
            }
            return out;
        }, "series"_a, "weights"_a, "times"_a = nb::none());

    nb::class_<Jacobian>(module, "Jacobian")
        .def("__init__", [](Jacobian* self, Index cells, std::vector<std::array<int, 2>> entries,
                            std::vector<OperatorPtr> couplings, OperatorPtr laplacian,
                            std::vector<double> diffusion, std::vector<std::optional<OperatorPtr>> laplacians) {
            std::vector<OperatorPtr> own;
            for (const auto& given : laplacians) own.push_back(given.value_or(nullptr));
            const int states = int(diffusion.size());
            new (self) Jacobian(cells, states, std::move(entries), std::move(couplings),
                                {std::move(laplacian), std::move(diffusion), std::move(own)});
        }, "cells"_a, "entries"_a, "couplings"_a, "laplacian"_a.none(), "diffusion"_a, "laplacians"_a)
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
        .def("speed", [](const Jacobian& self, const std::vector<double>& norms, double trace) {
            if (norms.size() != self.couplings.size()) throw nb::value_error("an array has the wrong size");
            return speed(self, norms.data(), trace);
        }, "norms"_a, "trace"_a)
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

    nb::class_<Heat, Operator>(module, "Heat");
    module.def("polynomial_heat", &polynomial_heat, "jump"_a, "weights"_a);
    module.def("separable_heat", &separable_heat, "down"_a, "across"_a);

    module.def("row_sums", [](Input series, Input weights, const std::vector<Index>& starts) {
        if (series.ndim() != 3 || starts.empty() || starts[0] != 0 || !std::is_sorted(starts.begin(), starts.end()) ||
            starts.back() > Index(series.shape(1)))
            throw nb::value_error("the rows do not fit the states");
        const Index count = series.shape(0), rows = series.shape(1), cells = series.shape(2);
        const Index states = starts.size() - 1, used = starts.back();
        const double* weight = sized(weights, zones * cells);
        Output totals = allocate({count, states, cells}), means = allocate({count, zones, used});
        {
            Computing computing;
            for (Index k = 0; k < count; ++k)
                for (Index s = 0; s < states; ++s)
                    row_sums(series.data() + (k * rows + starts[s]) * cells, starts[s + 1] - starts[s], cells, weight,
                             totals.data() + (k * states + s) * cells, means.data() + k * zones * used + starts[s], used);
        }
        return std::pair(totals, means);
    }, "series"_a, "weights"_a, "starts"_a);

    nb::class_<System>(module, "System")
        .def(nb::init<std::shared_ptr<Evaluator>, std::shared_ptr<Evaluator>, const Jacobian&, bool>(),
             "rates"_a, "derivatives"_a, "pattern"_a, "yearly"_a = false)
        .def("rates", [](System& self, Input y, double time) {
            Output out = allocate({self.pattern.states, self.pattern.cells});
            const double* in = sized(y, self.size());
            Computing computing;
            self.rates(time, in, out.data());
            return out;
        }, "y"_a, "time"_a = 0.0)
        .def("rates_each", [](System& self, Input series, const std::vector<double>& times) {
            const Index count = times.size(), size = self.size();
            const double* in = sized(series, count * size);
            Output out = allocate({count, self.pattern.states, self.pattern.cells});
            Computing computing;
            for (Index k = 0; k < count; ++k) self.rates(times[k], in + k * size, out.data() + k * size);
            return out;
        }, "series"_a, "times"_a)
        .def("next_year", [](System& self, Input y, double time) {
            Output out = allocate({self.pattern.states, self.pattern.cells});
            const double* in = sized(y, self.size());
            Computing computing;
            self.next_year(time, in, out.data());
            return out;
        }, "y"_a, "time"_a = 0.0)
        .def("diffuse_after_step", &System::diffuse_after_step, "heat"_a, "rows"_a)
        .def("rates_into", [](System& self, Input y, Target out) {
            const double* in = sized(y, self.size());
            double* target = sized(out, self.size());
            Computing computing;
            self.rates(in, target);
        }, "y"_a, "out"_a.noconvert())
        .def("linearize", [](System& self, Input y, double time) {
            const double* in = sized(y, self.size());
            Jacobian jacobian = self.pattern;
            Computing computing;
            self.linearize(time, in, jacobian);
            return jacobian;
        }, "y"_a, "time"_a = 0.0);
}

}  // namespace notake
