#include "ageing.hpp"

#include <map>

namespace notake {
namespace {

// A state with fewer values fits the first cache twice over.
constexpr Index least_size = 2048;

// The products in the last stage that give a row as a fixed share, from 0 to 1, of an earlier row.
std::vector<Instruction> find_survivors(Evaluator& evaluator) {
    const Program& program = *evaluator.program;
    const int first_state = program.scalars.size(), first_output = first_state + program.states;
    const int first_row = first_output + program.outputs, slots = first_row + program.rows + program.temporaries;
    std::vector<bool> read(slots), written(slots);
    for (const Stage& stage : program.stages) {
        for (const Instruction& in : stage.code)
            written[in.target] = read[in.a] = read[in.b] = read[in.c] = read[in.d] = true;
        for (const auto& [index, source, target, factor] : stage.couplings) written[target] = read[source] = true;
    }
    std::map<const double*, bool> tried;  // many classes have one row of shares
    const auto is_share = [&](int slot) {
        if (written[slot] || (first_state <= slot && slot < first_row)) return false;
        const double *first = evaluator.fixed_values(slot), *last = first + (slot < first_state ? 1 : evaluator.cells);
        const auto [known, is_new] = tried.emplace(first, false);
        if (is_new) known->second = std::all_of(first, last, [](double v) { return !std::signbit(v) && v <= 1; });
        return known->second;
    };
    std::vector<Instruction> found;
    for (const Instruction& in : program.stages.back().code) {
        const int from = in.b - first_state, to = in.target - first_output;
        if (in.op == Op::multiply && 0 <= from && from <= to && to < program.outputs && !read[in.target] && is_share(in.a))
            found.push_back(in);
    }
    return found;
}

}  // namespace

Ageing::Ageing(Evaluator& next_values, bool sound) : evaluator(next_values) {
    const Program& program = *evaluator.program;
    const Index cells = evaluator.cells, first_output = program.scalars.size() + program.states;
    std::vector<Instruction> moves;
    if (sound && cells > 1 && cells * program.states >= least_size && !evaluator.changes_with_time())
        moves = find_survivors(evaluator);
    std::vector<bool> moved(program.outputs);
    for (const Instruction& in : moves) moved[in.target - first_output] = true;
    for (Index row = 0; row < program.outputs; ++row) {
        if (moved[row]) continue;
        if (row > 0 && !moved[row - 1]) computed.back().last += cells;
        else computed.push_back({row * cells, (row + 1) * cells});
    }
    if (moves.empty()) return;

    // The oldest go first, so that each row has been read before it is written.
    std::sort(moves.begin(), moves.end(), [](const Instruction& a, const Instruction& b) { return a.target > b.target; });
    survivors = {{moves}}, others = program.stages;
    std::vector<Instruction>& code = others.back().code;
    const auto is_move = [&](const Instruction& in) {
        const Index row = in.target - first_output;
        return 0 <= row && row < program.outputs && moved[row];
    };
    code.erase(std::remove_if(code.begin(), code.end(), is_move), code.end());
}

void Ageing::step(double time, Vector& y, Vector& before) const {
    if (survivors.empty()) {
        evaluator.evaluate(time, y.data(), before.data());
        return y.swap(before);
    }
    evaluator.evaluate(others, time, y.data(), before.data());
    evaluator.evaluate(survivors, time, y.data(), y.data());
    for (const auto [first, last] : computed) std::swap_ranges(y.data() + first, y.data() + last, before.data() + first);
}

}  // namespace notake
