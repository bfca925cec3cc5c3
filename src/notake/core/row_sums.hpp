// What is reported of a state with classes, from one reading of it.
#pragma once

#include "machine.hpp"

namespace notake {

// Reserves, and fished ground.
constexpr int zones = 2;

// `y` has `rows` rows of cells, and `weights` a row for each zone. Writes the sum of the rows to
// `total`, and each row's weighted sum to means[zone * stride + row]. Returns the least value.
double row_sums(const double* y, Index rows, Index cells, const double* weights, double* total, double* means,
                Index stride);

}  // namespace notake
