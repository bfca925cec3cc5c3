// Loops over replicates that lie side by side, in the widest vectors that the processor has.
// Every lane goes through the same operations in the same order, whatever that width is.
#pragma once

#include <cstdint>

#include "machine.hpp"

namespace notake {

// Replicates lie side by side in multiples of this number.
constexpr Index least_lanes = 8;

template <int N>
struct Pack {
    typedef double Values __attribute__((vector_size(8 * N), aligned(8)));
    typedef double Aligned __attribute__((vector_size(8 * N)));  // at a multiple of its size
    typedef std::uint64_t Bits __attribute__((vector_size(8 * N)));
    typedef std::uint32_t Words __attribute__((vector_size(4 * N), aligned(4)));
    static constexpr int width = N;
    static const Values& at(const double* place) { return *reinterpret_cast<const Values*>(place); }
    static Values& at(double* place) { return *reinterpret_cast<Values*>(place); }
    static const Words& at(const std::uint32_t* place) { return *reinterpret_cast<const Words*>(place); }
    static Words& at(std::uint32_t* place) { return *reinterpret_cast<Words*>(place); }
};

// `in_packs(f)` calls f(Pack<N>{}), compiled for vectors of N numbers.
#if defined(__x86_64__)
template <class F>
FOR_EIGHTS void in_eights(const F& f) { f(Pack<8>{}); }
template <class F>
FOR_FOURS void in_fours(const F& f) { f(Pack<4>{}); }
#endif
template <class F>
FOR_TWOS void in_twos(const F& f) { f(Pack<2>{}); }

template <class F>
void in_packs(const F& f) {
#if defined(__x86_64__)
    if (vector_width == 8) return in_eights(f);
    if (vector_width == 4) return in_fours(f);
#endif
    in_twos(f);
}

}  // namespace notake
