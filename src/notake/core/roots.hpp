// Every non-negative equilibrium of a small system, by Newton's method from many starts.
#pragma once

#include <functional>

#include "small_system.hpp"

namespace notake {

struct RootSearch {
    int starts;      // for each unknown of each set of species that can live without the others
    int most_roots;  // the search stops once it has more
    int most_faces;  // with more such sets than this, it throws std::length_error
    unsigned seed;
    bool twins;  // whether to look closely beside each root; a branch through it leads there anyway
    LevelSet level;
};

// `typical` holds a positive size for each unknown, which may be off by many orders of magnitude.
std::vector<Values> find_roots(const std::shared_ptr<System>& system, const Values& typical,
                               const RootSearch& search, const std::function<void()>& poll);

}  // namespace notake
