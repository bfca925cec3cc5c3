#pragma once

#include "jacobian.hpp"

namespace notake {

// The rightmost eigenvalue of a Jacobian with no negative entry off its diagonal and a direct
// solver, by the iteration of Noda (1971). NaN if it did not converge.
double perron_root(const Jacobian& jacobian);

}  // namespace notake
