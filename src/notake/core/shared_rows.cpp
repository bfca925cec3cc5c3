#include "shared_rows.hpp"

#include <cstdint>
#include <cstring>
#include <map>
#include <numeric>

namespace notake {

std::vector<Stage> share_equal_rows(const Program& program, Evaluator::Slot* slots) {
    const int scalars = program.scalars.size(), first_temporary = scalars + program.states + program.outputs + program.rows;
    // Slots with the same number hold the same values.
    std::vector<int> numbers(first_temporary + program.temporaries);
    std::iota(numbers.begin(), numbers.end(), 0);
    std::map<std::uint64_t, int> by_bits;
    const auto number = [&](int slot) {
        if (slot >= scalars) return numbers[slot];
        std::uint64_t bits;
        std::memcpy(&bits, slots[slot].start, sizeof bits);
        return by_bits.try_emplace(bits, slot).first->second;
    };
    struct Value {
        int number;
        double* row = nullptr;  // the first that keeps it
    };
    std::map<std::array<int, 5>, Value> values;

    std::vector<Stage> stages;
    for (const Stage& whole : program.fixed_stages) {
        std::vector<bool> repeats;
        for (const Instruction& in : whole.code) {
            const std::array key{int(in.op), number(in.a), number(in.b), number(in.c), number(in.d)};
            Value& value = values.try_emplace(key, Value{int(numbers.size() + values.size())}).first->second;
            numbers[in.target] = value.number;
            repeats.push_back(value.row);
            if (in.target >= first_temporary) continue;
            if (value.row) slots[in.target].start = value.row;
            else value.row = slots[in.target].start;
        }
        // Going backwards shows which temporaries are still read.
        std::vector<Instruction> code;
        std::vector<bool> read(numbers.size());
        for (std::size_t k = whole.code.size(); k--;) {
            const Instruction& in = whole.code[k];
            if (in.target >= first_temporary ? !read[in.target] : repeats[k]) continue;
            read[in.target] = false;
            read[in.a] = read[in.b] = read[in.c] = read[in.d] = true;
            code.push_back(in);
        }
        stages.push_back({{code.rbegin(), code.rend()}, {}, whole.couplings});
    }
    return stages;
}

}  // namespace notake
