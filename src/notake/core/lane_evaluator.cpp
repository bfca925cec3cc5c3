#include "lane_evaluator.hpp"

#include <stdexcept>

#include "operations.hpp"

namespace notake {
namespace {

template <class Lanes>
VECTORIZED void execute(const std::vector<Instruction>& code, const Evaluator::Slot* slots, Index cells,
                        Index width, Lanes span) {
    for (Index offset = 0; offset < cells * width; offset += width) {
        const auto at = [&](int slot) { return slots[slot].start + (offset & slots[slot].moves); };
        for (const Instruction& in : code) {
            double* out = at(in.target);
            const double *a = at(in.a), *b = at(in.b), *c = at(in.c), *d = at(in.d);
            const auto loop = [=](auto value) { each_lane(span, [=](Index i) { out[i] = value(i); }); };
            decode(
                in.op, [&](auto f) { loop([=](Index i) { return f(a[i]); }); },
                [&](auto f) { loop([=](Index i) { return f(a[i], b[i]); }); },
                [&](auto f) { loop([=](Index i) { return f(a[i], b[i], c[i]); }); },
                [&](auto f) { loop([=](Index i) { return f(a[i], b[i], c[i], d[i]); }); });
        }
    }
}

// out = factor * matrix in, or if `Adding`, out += that. As in a sparse matrix, an entry of zero
// passes on no NaN.
template <bool Adding, class Lanes>
VECTORIZED void transfer(const double* matrix, const double* in, const double* factor, double* out, Index cells,
                         Index width, Lanes span) {
    alignas(64) double sum[most_lanes];
    for (Index row = 0; row < cells; ++row, out += width) {
        bool empty = true;
        for (Index column = 0; column < cells; ++column) {
            const double entry = *matrix++, *from = in + column * width;
            if (entry == 0) continue;
            if (empty) each_lane(span, [&](Index i) { sum[i] = entry * from[i]; });
            else each_lane(span, [&](Index i) { sum[i] += entry * from[i]; });
            empty = false;
        }
        if (empty) each_lane(span, [&](Index i) { sum[i] = 0; });
        each_lane(span, [&](Index i) { out[i] = Adding ? out[i] + factor[i] * sum[i] : factor[i] * sum[i]; });
    }
}

}  // namespace

LaneEvaluator::LaneEvaluator(std::shared_ptr<const Program> program_, Index cells, Index width, const double* fields,
                             const std::vector<OperatorPtr>& operators)
    : program(std::move(program_)), cells(cells), width(width), scratch(cells) {
    if (width < 1 || width > most_lanes) throw std::invalid_argument("there cannot be so many lanes");
    if (int(operators.size()) != program->operators) throw std::invalid_argument("the operators do not fit the program");
    for (const OperatorPtr& op : operators) couplings.push_back(matrix_of(*op));
    const Index scalars = program->scalars.size();
    values.resize((scalars + program->rows * cells + program->temporaries) * width);
    double* next = values.data();
    for (Index s = 0; s < scalars; ++s, next += width) {
        std::fill_n(next, width, program->scalars[s]);
        slots.push_back({next, 0});
    }
    for (Index f = 0; f < program->fields * cells; ++f) std::fill_n(next + f * width, width, fields[f]);
    slots.resize(first_field(), {nullptr, -1});
    for (int r = 0; r < program->rows; ++r, next += cells * width) slots.push_back({next, -1});
    for (int t = 0; t < program->temporaries; ++t, next += width) slots.push_back({next, 0});
}

LaneEvaluator::Matrix LaneEvaluator::matrix_of(const Operator& op) const {
    if (op.cells != cells) throw std::invalid_argument("an operator has the wrong size");
    Matrix matrix(cells * cells);
    std::vector<double> unit(cells), column(cells);
    for (Index j = 0; j < cells; ++j) {
        unit[j] = 1;
        op.apply(unit.data(), column.data(), 1);
        for (Index i = 0; i < cells; ++i) matrix[i * cells + j] = column[i];
        unit[j] = 0;
    }
    return matrix;
}

void LaneEvaluator::force_parameter(int index, ForcingPtr forcing) {
    if (index < 0 || index >= program->parameters || forcing->width != 1)
        throw std::invalid_argument("the forcing fits no parameter");
    forced.emplace_back(slots[index].start, std::move(forcing));
}

void LaneEvaluator::force_field(int index, ForcingPtr forcing) {
    if (index < 0 || index >= program->fields || forcing->width != cells)
        throw std::invalid_argument("the forcing fits no field");
    forced.emplace_back(slots[first_field() + index].start, std::move(forcing));
}

void LaneEvaluator::diffuse(int row, const Operator& laplacian) {
    if (row < 0 || row >= std::min(program->states, program->outputs))
        throw std::invalid_argument("the diffusion fits no state");
    diffusing.push_back({row, matrix_of(laplacian), Vector(width)});
}

Span LaneEvaluator::load(const Copies& copies, Index first) {
    const Span span{0, std::min(width, copies.count - first)};
    for (Index i = 0; i < span.last; ++i) {
        const double* parameters = copies.parameters + (first + i) * program->parameters;
        for (int p = 0; p < program->parameters; ++p) values[p * width + i] = parameters[p];
        for (Diffusing& own : diffusing) own.coefficients[i] = copies.diffusion[(first + i) * program->states + own.row];
    }
    vectorized<execute<Span>>(program->scalar_code, slots.data(), 1, width, span);
    run(span, program->fixed_stages);
    return span;
}

void LaneEvaluator::move_to(Span span, const double* times) {
    if (program->time >= 0) std::copy(times + span.first, times + span.last, slots[program->time].start + span.first);
    for (const auto& [place, forcing] : forced)
        for (Index i = span.first; i < span.last; ++i) {
            if (i == span.first || times[i] != times[i - 1]) forcing->write(times[i], scratch.data());
            for (Index c = 0; c < forcing->width; ++c) place[c * width + i] = scratch[c];
        }
    with_lanes(span, [&](auto lanes) {
        vectorized<execute<decltype(lanes)>>(program->timed_code, slots.data(), 1, width, lanes);
    });
}

void LaneEvaluator::evaluate(Span span, const double* times, const double* states, double* outputs) {
    if (changes_with_time()) move_to(span, times);
    const Index row = cells * width;
    Evaluator::Slot* slot = slots.data() + program->scalars.size();
    for (int s = 0; s < program->states; ++s) slot++->start = const_cast<double*>(states) + s * row;
    for (int o = 0; o < program->outputs; ++o) slot++->start = outputs + o * row;
    run(span, program->stages);
    with_lanes(span, [&](auto lanes) {
        for (const auto& [own, laplacian, coefficients] : diffusing)
            vectorized<transfer<true, decltype(lanes)>>(laplacian.data(), states + own * row, coefficients.data(),
                                                        outputs + own * row, cells, width, lanes);
    });
}

void LaneEvaluator::run(Span span, const std::vector<Stage>& stages) {
    with_lanes(span, [&](auto lanes) {
        using Kind = decltype(lanes);
        for (const Stage& stage : stages) {
            vectorized<execute<Kind>>(stage.code, slots.data(), cells, width, lanes);
            for (const auto& [index, source, target, factor] : stage.couplings)
                vectorized<transfer<false, Kind>>(couplings[index].data(), slots[source].start, slots[factor].start,
                                                  slots[target].start, cells, width, lanes);
        }
    });
}

void LaneEvaluator::evaluate_records(const Copies& copies, Index records, const double* times, const double* states,
                                     double* outputs) {
    const Index given = size(), found = program->outputs * cells;
    Vector in(given * width), out(found * width);
    double now[most_lanes];
    for (Index first = 0; first < copies.count; first += width) {
        const Span span = load(copies, first);
        for (Index k = 0; k < records; ++k) {
            const auto record = [&](Index i) { return (first + i) * records + k; };
            std::fill_n(now, span.last, times[k]);
            for (Index j = 0; j < given; ++j)
                for (Index i = 0; i < span.last; ++i) in[j * width + i] = states[record(i) * given + j];
            evaluate(span, now, in.data(), out.data());
            for (Index j = 0; j < found; ++j)
                for (Index i = 0; i < span.last; ++i) outputs[record(i) * found + j] = out[j * width + i];
        }
    }
}

}  // namespace notake
