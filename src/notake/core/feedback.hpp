// Which unknowns act on one another, directly or through others.
#pragma once

#include <vector>

namespace notake {

// `acts[i][j]` if j acts directly on i. Returns the sets within which each acts on all the rest.
// No set is acted on by a later one.
std::vector<std::vector<int>> feedback_groups(std::vector<std::vector<bool>> acts);

}  // namespace notake
