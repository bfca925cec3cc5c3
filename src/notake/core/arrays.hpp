// NumPy arrays and the interpreter, as the bindings see them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <algorithm>

#include "machine.hpp"

namespace notake {

namespace nb = nanobind;

template <class T>
using InputOf = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
using Input = InputOf<double>;
using Output = nb::ndarray<nb::numpy, double>;
using Target = nb::ndarray<double, nb::c_contig, nb::device::cpu>;

inline Output allocate(std::initializer_list<Index> shape) {
    std::vector<std::size_t> extents(shape.begin(), shape.end());
    std::size_t size = 1;
    for (std::size_t extent : extents) size *= extent;
    double* data = CacheAligned<double>().allocate(size);
    nb::capsule owner(data, [](void* p) noexcept {
        CacheAligned<double>().deallocate(static_cast<double*>(p), 0);
    });
    return Output(data, extents.size(), extents.data(), owner);
}

template <class Array>
auto* sized(const Array& array, Index size) {
    if (Index(array.size()) != size) throw nb::value_error("an array has the wrong size");
    return array.data();
}

// Held during numerical work: other threads may run meanwhile.
struct Computing {
    nb::gil_scoped_release released;
    FlushSubnormals flushed;
};

// Lets Ctrl-C and time-outs interrupt a long computation.
inline void check_signals() {
    nb::gil_scoped_acquire acquired;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

void bind_operators(nb::module_& module);
void bind_systems(nb::module_& module);
void bind_solvers(nb::module_& module);
void bind_stepping(nb::module_& module);
void bind_lanes(nb::module_& module);
void bind_branches(nb::module_& module);
void bind_subsets(nb::module_& module);
void bind_chance(nb::module_& module);

}  // namespace notake
