#include "evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace notake {
namespace {

// Long enough to hide the cost of decoding; short enough to keep temporaries in the first cache.
constexpr Index block = 512;

Index padded(Index n) { return (n + 7) / 8 * 8; }

struct Operands {
    double* out;
    const double *a, *b, *c, *d;
    Index n;
    int scalars;
};

template <int Scalars, class F>
inline void loop(const Operands& v, F f) {
    double* out = v.out;
    const double *a = v.a, *b = v.b, *c = v.c, *d = v.d;
    const double a0 = *a, b0 = *b, c0 = *c;
    const auto at = [&](Index i) {
        return f(Scalars & 1 ? a0 : a[i], Scalars & 2 ? b0 : b[i], Scalars & 4 ? c0 : c[i], d[i]);
    };
    const Index n = v.n;
    Index i = 0;
    for (; i + 16 <= n; i += 16) {
#pragma omp simd
        for (Index j = 0; j < 16; ++j) out[i + j] = at(i + j);
    }
    for (; i < n; ++i) out[i] = at(i);
}

template <class F>
inline void unary(const Operands& v, F f) {
    const auto g = [f](double a, double, double, double) { return f(a); };
    v.scalars & 1 ? loop<7>(v, g) : loop<6>(v, g);
}

template <class F>
inline void binary(const Operands& v, F f) {
    const auto g = [f](double a, double b, double, double) { return f(a, b); };
    switch (v.scalars & 3) {
        case 0: return loop<4>(v, g);
        case 1: return loop<5>(v, g);
        case 2: return loop<6>(v, g);
        default: return loop<7>(v, g);
    }
}

template <class F>
inline void ternary(const Operands& v, F f) {
    const auto g = [f](double a, double b, double c, double) { return f(a, b, c); };
    switch (v.scalars) {
        case 0: return loop<0>(v, g);
        case 1: return loop<1>(v, g);
        case 2: return loop<2>(v, g);
        case 3: return loop<3>(v, g);
        case 4: return loop<4>(v, g);
        case 5: return loop<5>(v, g);
        case 6: return loop<6>(v, g);
        default: return loop<7>(v, g);
    }
}

template <class F>
inline void two_products(const Operands& v, F f) {
    switch (v.scalars) {
        case 0: return loop<0>(v, f);
        case 1: return loop<1>(v, f);
        case 4: return loop<4>(v, f);
        default: return loop<5>(v, f);
    }
}

// A NaN on either side of a test must come through.
inline double truth(bool holds, double a, double b) { return (a != a) | (b != b) ? NAN : holds ? 1.0 : 0.0; }

inline double logistic(double a) {
    const double small = std::exp(-std::abs(a));
    return (a < 0 ? small : 1) / (1 + small);
}

// Kept apart, so that these add no comparisons to the decoding of arithmetic.
template <class Unary, class Binary, class Ternary>
inline void decode_rare(Op op, Unary one, Binary two, Ternary three) {
    switch (op) {
        case Op::expm1: return one([](double a) { return std::expm1(a); });
        case Op::log1p: return one([](double a) { return std::log1p(a); });
        case Op::tanh: return one([](double a) { return std::tanh(a); });
        case Op::logistic: return one([](double a) { return logistic(a); });
        case Op::mod: return two([](double a, double b) { return a - b * std::floor(a / b); });
        case Op::less: return two([](double a, double b) { return truth(a < b, a, b); });
        case Op::less_equal: return two([](double a, double b) { return truth(a <= b, a, b); });
        case Op::equal: return two([](double a, double b) { return truth(a == b, a, b); });
        case Op::where: return three([](double a, double b, double c) { return a != a ? a : a != 0 ? b : c; });
        default: return;
    }
}

// Names each operation once, for both the loops over cells and the single-cell path.
template <class Unary, class Binary, class Ternary, class Products>
inline void decode(Op op, Unary one, Binary two, Ternary three, Products four) {
    switch (op) {
        case Op::copy: return one([](double a) { return a; });
        case Op::add: return two([](double a, double b) { return a + b; });
        case Op::subtract: return two([](double a, double b) { return a - b; });
        case Op::multiply: return two([](double a, double b) { return a * b; });
        case Op::divide: return two([](double a, double b) { return a / b; });
        case Op::add_three: return three([](double a, double b, double c) { return a + b + c; });
        case Op::subtract_two: return three([](double a, double b, double c) { return a - b - c; });
        case Op::multiply_three: return three([](double a, double b, double c) { return a * b * c; });
        case Op::multiply_divide: return three([](double a, double b, double c) { return a * b / c; });
        case Op::multiply_add: return three([](double a, double b, double c) { return a * b + c; });
        case Op::multiply_subtract:
            return three([](double a, double b, double c) { return a * b - c; });
        case Op::subtract_product:
            return three([](double a, double b, double c) { return c - a * b; });
        case Op::add_products:
            return four([](double a, double b, double c, double d) { return a * b + c * d; });
        case Op::subtract_products:
            return four([](double a, double b, double c, double d) { return a * b - c * d; });
        // A NaN on either side must come through.
        case Op::min: return two([](double a, double b) { return (a < b) | (a != a) ? a : b; });
        case Op::max: return two([](double a, double b) { return (a > b) | (a != a) ? a : b; });
        case Op::step: return one([](double a) { return a > 0 ? 1.0 : a < 0 ? 0.0 : 0.5; });
        case Op::power: return two([](double a, double b) { return std::pow(a, b); });
        case Op::abs: return one([](double a) { return std::abs(a); });
        case Op::sqrt: return one([](double a) { return std::sqrt(a); });
        case Op::exp: return one([](double a) { return std::exp(a); });
        case Op::log: return one([](double a) { return std::log(a); });
        case Op::sin: return one([](double a) { return std::sin(a); });
        case Op::cos: return one([](double a) { return std::cos(a); });
        case Op::erf: return one([](double a) { return std::erf(a); });
        default: return decode_rare(op, one, two, three);
    }
}

VECTORIZED void execute_blocks(const std::vector<Instruction>& code, const Evaluator::Slot* slots,
                               Index cells) {
    for (Index offset = 0; offset < cells; offset += block) {
        const auto at = [&](int slot) { return slots[slot].start + (offset & slots[slot].moves); };
        const Index n = std::min(block, cells - offset);
        for (const Instruction& in : code) {
            const Operands v{at(in.target), at(in.a), at(in.b), at(in.c), at(in.d),
                             n, in.scalar_operands};
            decode(
                in.op, [&](auto f) { unary(v, f); }, [&](auto f) { binary(v, f); },
                [&](auto f) { ternary(v, f); }, [&](auto f) { two_products(v, f); });
        }
    }
}

VECTORIZED void execute_one(const std::vector<Instruction>& code, double* values) {
    for (const Instruction& in : code) {
        double& out = values[in.target];
        const double &a = values[in.a], &b = values[in.b], &c = values[in.c], &d = values[in.d];
        decode(
            in.op, [&](auto f) { out = f(a); }, [&](auto f) { out = f(a, b); },
            [&](auto f) { out = f(a, b, c); }, [&](auto f) { out = f(a, b, c, d); });
    }
}

// The instructions whose results change with one scalar.
std::vector<Instruction> depending_on(int scalar, const Program& program) {
    std::vector<bool> changes(program.scalars.size());
    changes[scalar] = true;
    std::vector<Instruction> code;
    for (const Instruction& in : program.scalar_code)
        if ((changes[in.target] = changes[in.a] || changes[in.b] || changes[in.c] || changes[in.d]))
            code.push_back(in);
    return code;
}

}  // namespace

Evaluator::Evaluator(std::shared_ptr<const Program> program_, Index cells, const double* parameters,
                     const double* fields, std::vector<OperatorPtr> operators)
    : program(std::move(program_)), cells(cells), operators(std::move(operators)), timed(program->time >= 0) {
    // With one cell, states and outputs are copied in and out, so that a slot's number is its place.
    const bool alone = cells == 1;
    const Index scalars = program->scalars.size(), passed = program->states + program->outputs;
    const Index row = alone ? 1 : padded(cells), temporary = std::min(block, row);
    const Index first_row = alone ? scalars + passed : padded(scalars + passed);
    const Index first_temporary = first_row + program->rows * row;
    values.resize(first_temporary + program->temporaries * temporary);
    slots.reserve(scalars + passed + program->rows + program->temporaries);
    for (Index s = 0; s < scalars + passed; ++s) slots.push_back({&values[s], s < scalars ? 0 : -1});
    for (int r = 0; r < program->rows; ++r) {
        slots.push_back({values.data() + first_row + r * row, -1});
        if (r < program->fields) std::copy_n(fields + r * cells, cells, slots.back().start);
    }
    for (int t = 0; t < program->temporaries; ++t)
        slots.push_back({values.data() + first_temporary + t * temporary, 0});
    std::copy(program->scalars.begin(), program->scalars.end(), values.begin());
    std::copy_n(parameters, program->parameters, values.begin());
    execute_one(program->scalar_code, values.data());
    run(program->fixed_stages);
}

void Evaluator::set_parameter(int index, double value) {
    if (index != varied) {
        if (index < 0 || index >= program->parameters) throw std::out_of_range("no such parameter");
        refresh();
        varied_code = depending_on(varied = index, *program);
    }
    values[index] = value;
    stale = true;
}

void Evaluator::refresh() {
    if (!stale) return;
    execute_one(varied_code, values.data());
    run(program->fixed_stages);
    stale = false, time = NAN;
}

void Evaluator::force_parameter(int index, ForcingPtr forcing) {
    if (index < 0 || index >= program->parameters || forcing->width != 1)
        throw std::invalid_argument("the forcing fits no parameter");
    forcings.emplace_back(&values[index], std::move(forcing));
    timed = true, time = NAN;
}

void Evaluator::force_field(int index, ForcingPtr forcing) {
    if (index < 0 || index >= program->fields || forcing->width != cells)
        throw std::invalid_argument("the forcing fits no field");
    const Index first = program->scalars.size() + program->states + program->outputs;
    forcings.emplace_back(slots[first + index].start, std::move(forcing));
    timed = true, time = NAN;
}

void Evaluator::move_to(double new_time) {
    time = new_time;
    if (program->time >= 0) values[program->time] = time;
    for (const auto& [place, forcing] : forcings) forcing->write(time, place);
    execute_one(program->timed_code, values.data());
}

void Evaluator::evaluate(double when, const double* states, double* outputs) {
    refresh();
    if (timed && when != time) move_to(when);
    Slot* slot = slots.data() + program->scalars.size();
    if (cells == 1) {
        for (int s = 0; s < program->states; ++s) *slot++->start = states[s];
        run(program->stages);
        for (int o = 0; o < program->outputs; ++o) outputs[o] = *slot++->start;
        return;
    }
    for (int s = 0; s < program->states; ++s) slot++->start = const_cast<double*>(states) + s * cells;
    for (int o = 0; o < program->outputs; ++o) slot++->start = outputs + o * cells;
    run(program->stages);
}

void Evaluator::run(const std::vector<Stage>& stages) {
    for (const Stage& stage : stages) {
        if (cells == 1)
            execute_one(stage.code, values.data());
        else
            execute_blocks(stage.code, slots.data(), cells);
        for (const auto& [index, source, target, factor] : stage.couplings)
            operators[index]->apply(slots[source].start, slots[target].start, *slots[factor].start);
    }
}

}  // namespace notake
