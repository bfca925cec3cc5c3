#include "arrays.hpp"

namespace notake {
void bind_chance(nb::module_& module);
}

NB_MODULE(_core, module) {
    // Models and operators are cached for the life of the process.
    nanobind::set_leak_warnings(false);
    notake::bind_operators(module);
    notake::bind_systems(module);
    notake::bind_solvers(module);
    notake::bind_stepping(module);
    notake::bind_lanes(module);
    notake::bind_branches(module);
    notake::bind_subsets(module);
    notake::bind_chance(module);
}
