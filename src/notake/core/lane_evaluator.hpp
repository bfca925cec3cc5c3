// Runs one program for many copies of a small system, each with its own numbers.
//
// Copies are loaded `width` at a time, into lanes. Every array then holds `width` numbers for each
// cell of each row, so that one vector instruction serves several copies. No operation mixes lanes.
#pragma once

#include "evaluator.hpp"

namespace notake {

constexpr Index most_lanes = 64;

// The lanes from `first` up to `last` that still have work to do.
struct Span {
    Index first, last;
};

template <class F>
inline void each_lane(Span span, F f) {
    const Index first = span.first, last = span.last;
#pragma omp simd
    for (Index i = first; i < last; ++i) f(i);
}

// A lane that is alone needs no loop.
struct OneLane {
    Index first;
};

template <class F>
inline void each_lane(OneLane lane, F f) {
    f(lane.first);
}

template <class F>
inline void with_lanes(Span span, F f) {
    span.last - span.first == 1 ? f(OneLane{span.first}) : f(span);
}

// What tells the copies apart.
struct Copies {
    Index count;
    const double* parameters;  // (copies, parameters)
    const double* diffusion;   // (copies, states): the coefficients of the rows that diffuse
};

class LaneEvaluator {
public:
    // The copies share the seascape: its `fields` and `operators`.
    LaneEvaluator(std::shared_ptr<const Program> program, Index cells, Index width, const double* fields,
                  const std::vector<OperatorPtr>& operators);
    LaneEvaluator(const LaneEvaluator&) = delete;

    // From now on the parameter, or the field, takes its values from `forcing`.
    void force_parameter(int index, ForcingPtr forcing);
    void force_field(int index, ForcingPtr forcing);
    // From now on the output `row` gains the diffusion of that state.
    void diffuse(int row, const Operator& laplacian);

    // Puts the copies from `first` on into the lanes, and returns the lanes that it filled.
    Span load(const Copies& copies, Index first);
    // `times` holds one for each lane.
    void evaluate(Span span, const double* times, const double* states, double* outputs);
    // `states` is shaped (copies, records, rows, cells), and so is `outputs`.
    void evaluate_records(const Copies& copies, Index records, const double* times, const double* states,
                          double* outputs);

    bool changes_with_time() const { return program->time >= 0 || !forced.empty(); }
    Index size() const { return program->states * cells; }

    const std::shared_ptr<const Program> program;
    const Index cells, width;

private:
    using Matrix = std::vector<double>;  // (cells, cells)
    struct Diffusing {
        int row;
        Matrix laplacian;
        Vector coefficients;
    };

    Matrix matrix_of(const Operator& op) const;
    void move_to(Span span, const double* times);
    void run(Span span, const std::vector<Stage>& stages);
    Index first_field() const { return program->scalars.size() + program->states + program->outputs; }

    Vector values;
    std::vector<Evaluator::Slot> slots;
    std::vector<Matrix> couplings;
    std::vector<Diffusing> diffusing;
    std::vector<std::pair<double*, ForcingPtr>> forced;  // each with the place that it writes to
    std::vector<double> scratch;
};

}  // namespace notake
