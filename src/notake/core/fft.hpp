// Convolution of a raster by fast Fourier transforms, several at a time in vector lanes.
//
// Unlike a library's transforms, these skip the rows of padding, never sort their frequencies, go
// there and back along a row while it is in the cache, and read and write the cells where they lie.
// That makes them several times as fast.
#pragma once

#include <array>
#include <cstdint>

#include "machine.hpp"

namespace notake {

using Place = std::array<std::int32_t, 2>;  // a row and a column, from 0

// The rows, and the columns, from `first` up to but not including `last`.
struct Box {
    std::array<Index, 2> first, last;
    Index side(int axis) const { return last[axis] - first[axis]; }
    bool empty() const { return side(0) <= 0 || side(1) <= 0; }
};

// Which cell lies at each place of a raster. A patch is as many places of a row as fill a vector.
struct Layout {
    static constexpr std::int32_t no_cell = -1;
    Layout(const std::vector<Place>& places, std::array<Index, 2> shape);

    Index rows, width;  // the second is rounded up to whole strips, which are two patches wide
    // Strip by strip and row by row. For a patch of consecutive cells it holds the first, and for
    // an empty one `no_cell`. Any other patch is found by `ragged`.
    std::vector<std::int32_t> patches;
    struct Entry {
        std::int32_t lane, cell;
    };
    // As many entries as there are lanes. Cells are repeated to fill them, which spares branches.
    const Entry* ragged(Index patch) const { return &entries[no_cell - 1 - patch]; }

private:
    std::vector<Entry> entries;
};

// One side of a convolution: a box of cells, whose values are multiplied by `factors`, if any.
struct Side {
    Box box;
    const double* factors;
};

// The plan of a transform whose length is a multiple of 4, with no prime factor above 5.
struct FourierPlan {
    explicit FourierPlan(Index length);
    static Index fast_length(Index least);

    struct Stage {
        int radix;
        Index span;       // the length of the blocks that it works on
        Vector twiddles;  // cosines and negative sines, in the order of use
    };
    Index length;
    std::vector<Stage> stages;  // the first has radix 4
    std::vector<Index> places;  // where the transform leaves each frequency
};

// Circular convolution with one kernel, over a raster of one shape.
class CircularConvolution {
public:
    // The largest size that left a cell, and the least that arrived, before the factors of arrival.
    struct Extremes {
        double top, least;
    };

    // `weights` has odd `sides`, and no displacement in the middle.
    CircularConvolution(const Vector& weights, std::array<Index, 2> sides, std::array<Index, 2> shape);
    // Writes to `out`, times `scale`, what arrives in `to` from `in`. What would leave a cell is
    // left out if it is larger than `ceiling`. Cells in the same strips as `to` are overwritten too.
    Extremes apply(const Layout& layout, const double* in, Side from, double ceiling, double* out, Side to,
                   double scale) const;

private:
    FourierPlan down, across;
    Vector real, imaginary;  // of the kernel's spectrum; the second is empty if the kernel is symmetric
};

}  // namespace notake
