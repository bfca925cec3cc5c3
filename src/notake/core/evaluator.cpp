#include "evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

#include "class_runs.hpp"
#include "operations.hpp"
#include "shared_rows.hpp"
#include "threads.hpp"

namespace notake {
namespace {

// Long enough to hide the cost of decoding; short enough to keep temporaries in the first cache.
constexpr Index block = 512;

Index padded(Index n) { return (n + 7) / 8 * 8; }

// Fewer cells than this gain nothing from vector instructions.
constexpr Index few_cells = 8;

// Each loop is a function of its own: inlined into one, they take the compiler minutes.
template <int Scalars, class F>
VECTORIZED void loop(double* out, const double* a, const double* b, const double* c, const double* d, Index n, F f) {
    const double a0 = *a, b0 = *b, c0 = *c;
    const auto at = [&](Index i) {
        return f(Scalars & 1 ? a0 : a[i], Scalars & 2 ? b0 : b[i], Scalars & 4 ? c0 : c[i], d[i]);
    };
    Index i = 0;
#if !defined(__clang__)  // which would unroll the inner loop, and then not vectorize it
    for (; i + 16 <= n; i += 16) {
#pragma omp simd
        for (Index j = 0; j < 16; ++j) out[i + j] = at(i + j);
    }
#endif
#pragma omp simd simdlen(4)
    for (Index j = i; j < n; ++j) out[j] = at(j);
}

// One cell after another. A scalar operand stays where it is.
VECTORIZED void execute_plainly(const Instruction* in, const Instruction* end, const Evaluator::Slot* slots,
                                Index offset, Index n) {
    for (; in < end; ++in) {
        const auto at = [&](int slot) { return slots[slot].start + (offset & slots[slot].moves); };
        double* out = at(in->target);
        const double *a = at(in->a), *b = at(in->b), *c = at(in->c), *d = at(in->d);
        const int rows = ~in->scalar_operands;
        const Index in_a = -(rows & 1), in_b = -(rows >> 1 & 1), in_c = -(rows >> 2 & 1);
        const auto each = [&](auto value) {
#pragma omp simd simdlen(1)
            for (Index i = 0; i < n; ++i) out[i] = value(i);
        };
        decode(
            in->op, [&](auto f) { each([&](Index i) { return f(a[i & in_a]); }); },
            [&](auto f) { each([&](Index i) { return f(a[i & in_a], b[i & in_b]); }); },
            [&](auto f) { each([&](Index i) { return f(a[i & in_a], b[i & in_b], c[i & in_c]); }); },
            [&](auto f) { each([&](Index i) { return f(a[i & in_a], b[i], c[i & in_c], d[i]); }); });
    }
}

// The first place after `first` that has other bits, or else n.
Index end_of_run(const double* a, Index first, Index n) {
    const auto same = [&](Index i, Index count) { return !std::memcmp(a + i, a + i - 1, count * sizeof *a); };
    Index i = first + 1;
    while (i + 32 <= n && same(i, 32)) i += 32;
    while (i < n && same(i, 1)) ++i;
    return i;
}

// Maps such as that of reserves have long runs of one value, for which a slow function is called once.
template <class F>
void over_runs(double* out, const double* a, Index n, F f) {
    for (Index i = 0; i < n;) {
        const double value = f(a[i]);
        const Index end = i + 1 < n && a[i + 1] == a[i] ? end_of_run(a, i, n) : i + 1;
        std::fill(out + i, out + end, value);
        i = end;
    }
}

void execute_blocks(const std::vector<Instruction>& code, const Evaluator::Slot* slots, Index first, Index last) {
    if (last < few_cells) return vectorized<execute_plainly>(code.data(), code.data() + code.size(), slots, 0, last);
    for (Index offset = first; offset < last; offset += block) {
        const auto at = [&](int slot) { return slots[slot].start + (offset & slots[slot].moves); };
        const Index n = std::min(block, last - offset);
        for (const Instruction *next = code.data(), *end = next + code.size(); next < end;) {
            const Instruction& in = *next;
            const int scalars = in.scalar_operands;
            if (end - next >= shortest_run && next[shortest_run - 1].op == in.op)
                if ((next = execute_run(next, end, slots, offset, n)) != &in) continue;
            ++next;
            const auto plainly = [&] { vectorized<execute_plainly>(&in, &in + 1, slots, offset, n); };
            const auto with = [&](auto f) {
                return [&, f](auto constant) {
                    vectorized<loop<constant, decltype(f)>>(at(in.target), at(in.a), at(in.b), at(in.c), at(in.d), n, f);
                };
            };
            decode(
                in.op,
                [&](auto f) {
                    if constexpr (is_slow<decltype(f)>) scalars & 1 ? plainly() : over_runs(at(in.target), at(in.a), n, f);
                    else with_constant<0, 1>(scalars & 1, with([f](double a, double, double, double) { return f(a); }));
                },
                [&](auto f) {
                    if constexpr (is_slow<decltype(f)>) plainly();
                    else if ((scalars & 3) == 3) plainly();
                    else with_constant<0, 1, 2>(scalars & 3, with([f](double a, double b, double, double) { return f(a, b); }));
                },
                [&](auto f) {
                    const auto g = [f](double a, double b, double c, double) { return f(a, b, c); };
                    scalars == 7 ? plainly() : with_constant<0, 1, 2, 3, 4, 5, 6>(scalars, with(g));
                },
                [&](auto f) { with_constant<0, 1, 4, 5>(scalars, with(f)); });
        }
    }
}

// Shares the cells among the threads, each with `temporaries` of its own. Those are the last slots.
void execute_in_pieces(const std::vector<Instruction>& code, const std::vector<Evaluator::Slot>& slots, Index temporaries,
                       Index cells) {
    constexpr Index piece = 8 * block;
    if (cells <= piece) return execute_blocks(code, slots.data(), 0, cells);
    in_pieces(cells, piece, [&](Index first, Index last) {
        thread_local std::vector<Evaluator::Slot> own;
        thread_local Vector memory;
        own = slots;
        if (Index(memory.size()) < temporaries * block) memory.resize(temporaries * block);
        for (Index t = 0; t < temporaries; ++t) own[own.size() - temporaries + t].start = &memory[t * block];
        execute_blocks(code, own.data(), first, last);
    });
}

inline void execute_one(const Instruction& in, double* values) {
    double& out = values[in.target];
    const double &a = values[in.a], &b = values[in.b], &c = values[in.c], &d = values[in.d];
    decode(
        in.op, [&](auto f) { out = f(a); }, [&](auto f) { out = f(a, b); },
        [&](auto f) { out = f(a, b, c); }, [&](auto f) { out = f(a, b, c, d); });
}

VECTORIZED void execute_scalars(const std::vector<Instruction>& code, double* values) {
    for (const Instruction& in : code) execute_one(in, values);
}

// Adding -0 changes no number, not even the sign of a zero.
constexpr double cell_constants[] = {1, -1, -0.0};

VECTORIZED void execute_cell(const Stage& stage, double* v) {
    for (const CellInstruction& in : stage.cell_code) {
        if (__builtin_expect(in.form == CellInstruction::sum, true))
            v[in.target] = v[in.a] * v[in.b] * v[in.c] + v[in.d] * v[in.e];
        else if (__builtin_expect(in.form == CellInstruction::quotient, true))
            v[in.target] = v[in.a] * v[in.b] / v[in.c];
        else
            execute_one(stage.code[in.a], v);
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

// Gives each slot its own row of `values` again.
void part_rows(const Program& program, Evaluator::Slot* slots, double* values, Index cells) {
    const int first = program.scalars.size() + program.states + program.outputs;
    for (int r = 0; r < program.rows; ++r) slots[first + r].start = values + padded(first) + r * padded(cells);
}

}  // namespace

std::vector<CellInstruction> for_one_cell(const std::vector<Instruction>& code, int slots) {
    const int one = slots, minus = slots + 1, zero = slots + 2;
    std::vector<CellInstruction> found;
    for (const auto& [op, target, a, b, c, d, scalar_operands] : code) {
        const auto add = [&, target = target](CellInstruction::Form form, std::array<int, 5> with) {
            found.push_back({form, target, with[0], with[1], with[2], with[3], with[4]});
        };
        switch (constexpr auto sum = CellInstruction::sum; op) {
            case Op::copy: add(sum, {a, one, one, zero, one}); break;
            case Op::add: add(sum, {a, one, one, b, one}); break;
            case Op::subtract: add(sum, {a, one, one, b, minus}); break;
            case Op::multiply: add(sum, {a, one, b, zero, one}); break;
            case Op::multiply_three: add(sum, {a, b, c, zero, one}); break;
            case Op::multiply_add: add(sum, {a, one, b, c, one}); break;
            case Op::multiply_subtract: add(sum, {a, one, b, c, minus}); break;
            case Op::subtract_product: add(sum, {a, minus, b, c, one}); break;
            case Op::add_products: add(sum, {a, one, b, c, d}); break;
            case Op::subtract_products: add(sum, {c, minus, d, a, b}); break;
            case Op::add_triple: add(sum, {b, c, a, d, one}); break;
            case Op::divide: add(CellInstruction::quotient, {a, one, b}); break;
            case Op::multiply_divide: add(CellInstruction::quotient, {a, b, c}); break;
            default: add(CellInstruction::other, {int(found.size())});
        }
    }
    return found;
}

Evaluator::Evaluator(std::shared_ptr<const Program> program_, Index cells, const double* parameters,
                     const double* fields, std::vector<OperatorPtr> operators)
    : program(std::move(program_)), cells(cells), operators(std::move(operators)), timed(program->time >= 0) {
    // With one cell, states and outputs are copied in and out, so that a slot's number is its place.
    const bool alone = cells == 1;
    const Index scalars = program->scalars.size(), passed = program->states + program->outputs;
    const Index row = alone ? 1 : padded(cells), temporary = std::min(block, row);
    const Index first_row = alone ? scalars + passed : padded(scalars + passed);
    const Index first_temporary = first_row + program->rows * row;
    const Index first_constant = first_temporary + program->temporaries * temporary;
    values.resize(first_constant + std::size(cell_constants));
    std::copy(std::begin(cell_constants), std::end(cell_constants), &values[first_constant]);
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
    vectorized<execute_scalars>(program->scalar_code, values.data());
    if (cells >= block) run(share_equal_rows(*program, slots.data()));
    else run(program->fixed_stages);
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
    vectorized<execute_scalars>(varied_code, values.data());
    if (cells >= block) part_rows(*program, slots.data(), values.data(), cells);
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
    vectorized<execute_scalars>(program->timed_code, values.data());
}

void Evaluator::evaluate(const std::vector<Stage>& stages, double when, const double* states, double* outputs) {
    refresh();
    if (timed && when != time) move_to(when);
    Slot* slot = slots.data() + program->scalars.size();
    if (cells == 1) {
        for (int s = 0; s < program->states; ++s) *slot++->start = states[s];
        run(stages);
        for (int o = 0; o < program->outputs; ++o) outputs[o] = *slot++->start;
        return;
    }
    for (int s = 0; s < program->states; ++s) slot++->start = const_cast<double*>(states) + s * cells;
    for (int o = 0; o < program->outputs; ++o) slot++->start = outputs + o * cells;
    run(stages);
}

void Evaluator::run(const std::vector<Stage>& stages) {
    for (const Stage& stage : stages) {
        if (cells == 1)
            vectorized<execute_cell>(stage, values.data());
        else
            execute_in_pieces(stage.code, slots, program->temporaries, cells);
        for (const auto& [index, source, target, factor] : stage.couplings)
            operators[index]->apply(slots[source].start, slots[target].start, *slots[factor].start);
    }
}

}  // namespace notake
