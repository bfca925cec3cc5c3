// Which unknowns act on one another, directly or through others.
#pragma once

#include <array>
#include <vector>

namespace notake {

// A link {i, j} says that j acts directly on i. Returns the sets within which each acts on all the
// rest, each in rising order. No set is acted on by a later one. Linear in the links (Tarjan 1972).
std::vector<std::vector<int>> feedback_groups(int count, const std::vector<std::array<int, 2>>& links);

}  // namespace notake
