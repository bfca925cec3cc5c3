// Classes often have the same rates in every cell, as all fully fished ages do. Such a row is
// computed once and shared, which leaves more of the cache to the states.
#pragma once

#include "evaluator.hpp"

namespace notake {

// The program's fixed stages, less whatever repeats an operation on equal operands (value
// numbering; Cocke & Schwartz 1970). The slots of repeated rows are pointed to the first of them.
// The scalars must have their values.
std::vector<Stage> share_equal_rows(const Program& program, Evaluator::Slot* slots);

}  // namespace notake
