// An expression over classes is a run of like instructions, one for each class. Two kinds make up
// most of a model with ages: weighted sums, as of eggs, and products, as of survivors.
#pragma once

#include "evaluator.hpp"

namespace notake {

// Shorter runs would not repay what the widest vectors cost, which is a slower clock for a while.
constexpr Index shortest_run = 8;

// If such a run starts at `first`, executes it on the n cells from `offset`, with the same
// arithmetic as one instruction at a time. Returns the instruction after it, or else `first`.
const Instruction* execute_run(const Instruction* first, const Instruction* end, const Evaluator::Slot* slots,
                               Index offset, Index n);

}  // namespace notake
