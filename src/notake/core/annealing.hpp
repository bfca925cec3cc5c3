// Simulated annealing (Kirkpatrick, Gelatt & Vecchi 1983) for a cheap, compact subset of items.
#pragma once

#include <cstdint>
#include <vector>

#include "machine.hpp"

namespace notake {

// A sparse matrix with a row for each item, as SciPy's CSR arrays hold it.
struct ItemRows {
    const std::int64_t* starts;
    const std::int32_t* columns;
    const double* values;
};

// Minimize costs . x + weight * boundary(x) over x in {0, 1}, subject to x . amounts >= needed and
// boundary(x) <= max_boundary. The boundary is outer . x plus the length of every edge between a
// chosen item and one that is not. `edges` is symmetric.
struct SubsetProblem {
    Index items, requirements;
    const double *costs, *outer, *needed;
    ItemRows amounts, edges;
    double weight, max_boundary;
};

// The best subset met that satisfies every constraint, or an empty vector if none did. Each sweep
// offers every item a flip, while the temperature falls geometrically from `hot` to `cold`.
std::vector<std::uint8_t> anneal(const SubsetProblem& problem, std::vector<std::uint8_t> x, double hot,
                                 double cold, Index sweeps, std::uint64_t seed, void (*poll)());

}  // namespace notake
