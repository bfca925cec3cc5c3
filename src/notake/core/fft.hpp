// Convolution of a raster by fast Fourier transforms, four at a time in vector lanes.
//
// Unlike a library's transforms, these skip the rows of padding, never sort their frequencies, and
// go there and back along a row while it is in the cache. That makes them several times as fast.
#pragma once

#include <array>

#include "machine.hpp"

namespace notake {

// The rows, and the columns, from `first` up to but not including `last`.
struct Box {
    std::array<Index, 2> first, last;
    Index side(int axis) const { return last[axis] - first[axis]; }
    bool empty() const { return side(0) <= 0 || side(1) <= 0; }
};

// Rows are `stride` apart, and each has `Raster::margin` spare columns at its end.
struct Raster {
    static constexpr Index margin = 8;
    double* values;
    Index stride;
};

// The plan of a transform whose length has no prime factor above 5.
struct FourierPlan {
    explicit FourierPlan(Index length);
    static Index fast_length(Index least);

    Index length;
    std::vector<int> radices;
    Vector twiddles;            // cos and -sin of 2 pi k / length
    std::vector<Index> places;  // where the transform leaves each frequency
};

// Circular convolution with one kernel, over a raster of one shape.
class CircularConvolution {
public:
    // `weights` has odd `sides`, and no displacement in the middle.
    CircularConvolution(const Vector& weights, std::array<Index, 2> sides, std::array<Index, 2> shape);
    // Writes to the box `to` of `out` what arrives from the box `from` of `in`, whose values larger
    // than `ceiling` are left out. Up to seven columns beyond `to` are overwritten too.
    // `out` may be `in`.
    void apply(Raster in, Box from, double ceiling, Raster out, Box to) const;

private:
    FourierPlan down, across;
    Vector real, imaginary;  // of the kernel's spectrum; the second is empty if the kernel is symmetric
};

}  // namespace notake
