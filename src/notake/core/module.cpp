#include "arrays.hpp"

namespace notake {
namespace {

void bind_machine(nb::module_& module) {
    using namespace nb::literals;
    module.def("widest_vectors", &widest_vectors);
    module.def("vector_width", [] { return vector_width; });
    module.def("use_vector_width", [](int width) {
        if ((width != 2 && width != 4 && width != 8) || width > widest_vectors())
            throw nb::value_error("this processor has no such vectors");
        vector_width = width;
    }, "width"_a);
}

}  // namespace
}  // namespace notake

NB_MODULE(_core, module) {
    // Models and operators are cached for the life of the process.
    nanobind::set_leak_warnings(false);
    notake::vector_width = notake::widest_vectors();
    notake::bind_machine(module);
    notake::bind_operators(module);
    notake::bind_systems(module);
    notake::bind_solvers(module);
    notake::bind_stepping(module);
    notake::bind_lanes(module);
    notake::bind_branches(module);
    notake::bind_subsets(module);
    notake::bind_chance(module);
}
