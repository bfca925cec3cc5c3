// A bound on the size of a Jacobian's eigenvalues that does not depend on the states' units.
#pragma once

#include "jacobian.hpp"

namespace notake {

// The Perron root of the matrix of each entry's largest size over the cells, with diffusion left
// out. `norms` has one for each coupling, and a size below `trace` counts as zero. Infinite if an
// entry is not finite. The work grows as the cube of the number of states.
double speed(const Jacobian& jacobian, const double* norms, double trace);

}  // namespace notake
