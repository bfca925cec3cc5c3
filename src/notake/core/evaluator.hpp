// Runs a model's expressions over blocks of cells. notake.models.bytecode writes the code.
#pragma once

#include <array>
#include <cmath>

#include "forcing.hpp"
#include "operators.hpp"

namespace notake {

enum class Op {
    copy, add, subtract, multiply, divide,
    add_three,          // a + b + c
    subtract_two,       // a - b - c
    multiply_three,     // a * b * c
    multiply_divide,    // a * b / c
    multiply_add,       // a * b + c
    multiply_subtract,  // a * b - c
    subtract_product,   // c - a * b
    add_products,       // a * b + c * d, where neither b nor d is a scalar
    subtract_products,  // a * b - c * d, likewise
    add_triple,         // a * (b * c) + d, where a alone is a scalar
    min, max, step, power, abs, sqrt, exp, log, sin, cos, erf,
    expm1, log1p, tanh, logistic, mod,
    less, less_equal, equal,  // 1 if so and 0 if not
    where,                    // b if a is not 0, and else c
};

// Operands are slots, numbered in this order: scalars, states, outputs, rows, temporaries.
// Scalars start with the parameters, and rows with the seascape's fields.
struct Instruction {
    Op op;
    int target, a, b, c, d;
    int scalar_operands;  // one bit each
};

// An instruction for a single cell, where decoding costs more than arithmetic. With the help of
// three constants, which follow the last slot, nearly all are a * b * c + d * e, or a * b / c.
struct CellInstruction {
    enum Form { sum, quotient, other } form;
    int target, a, b, c, d, e;  // of the form `other`, `a` is the place of the plain instruction
};

// `slots` is how many the program has.
std::vector<CellInstruction> for_one_cell(const std::vector<Instruction>& code, int slots);

struct Stage {
    std::vector<Instruction> code;
    std::vector<CellInstruction> cell_code;
    // After the code: {operator, source slot, target slot, slot of a scalar factor}.
    std::vector<std::array<int, 4>> couplings;
};

struct Program {
    std::vector<double> scalars;  // constants in place; the rest is filled in later
    int parameters, fields, operators, states, outputs, rows, temporaries;
    std::vector<Instruction> scalar_code;  // depends on parameters alone
    std::vector<Stage> fixed_stages;       // depends on the place too, but on no state
    std::vector<Stage> stages;
    // The parameter that holds the time, or -1; and the part of `scalar_code` that changes with it
    // or with a forced parameter. What changes with both time and place is among `stages`.
    int time;
    std::vector<Instruction> timed_code;
};

class Evaluator {
public:
    Evaluator(std::shared_ptr<const Program> program, Index cells, const double* parameters,
              const double* fields, std::vector<OperatorPtr> operators);
    Evaluator(const Evaluator&) = delete;

    void set_parameter(int index, double value);
    // From now on the parameter, or the field, takes its values from `forcing`.
    void force_parameter(int index, ForcingPtr forcing);
    void force_field(int index, ForcingPtr forcing);
    // states and outputs hold one row of cells each.
    void evaluate(double time, const double* states, double* outputs) { evaluate(program->stages, time, states, outputs); }
    // Likewise with a part of the program's code.
    void evaluate(const std::vector<Stage>& stages, double time, const double* states, double* outputs);
    // A scalar or a row that depends on no state.
    const double* fixed_values(int slot) { return refresh(), slots[slot].start; }

    bool changes_with_time() const { return timed; }

    const std::shared_ptr<const Program> program;
    const Index cells;

    struct Slot {
        double* start;
        Index moves;  // all ones if the slot is a whole row, zero if it is reused for each block
    };

private:
    friend class LaneLinearizer;

    void refresh();
    void move_to(double time);
    void run(const std::vector<Stage>& stages);

    std::vector<OperatorPtr> operators;
    Vector values;
    std::vector<Slot> slots;
    std::vector<std::pair<double*, ForcingPtr>> forcings;  // each with the place that it writes to
    bool timed;
    double time = NAN;
    int varied = -1;  // the parameter last set
    std::vector<Instruction> varied_code;
    bool stale = false;  // that code has yet to run
};

}  // namespace notake
