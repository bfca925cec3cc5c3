// Dispersal by FFT that neither seeds larvae by rounding nor loses those of sparse cells.
//
// An FFT is accurate only relative to its largest input. Where that leaves a result in doubt, the
// fainter inputs are transformed again without the others, and so on down, layer by layer. Inputs
// of both signs are no densities but directions in a solve, whose faint parts do not matter.
#pragma once

#include <map>
#include <mutex>

#include "fft.hpp"
#include "operators.hpp"

namespace notake {

// diag(arriving) K diag(leaving), where K convolves over the raster that the cells lie in.
class FourierKernel {
public:
    using Place = std::array<std::int32_t, 2>;  // a row and a column, from 0
    // `weights` has odd `sides`, and no displacement in the middle. If there is a `direct` form of
    // the same map, it is used for inputs that would need more than `most_layers`.
    FourierKernel(std::vector<Place> places, Vector weights, std::array<Index, 2> sides, Vector leaving,
                  Vector arriving, OperatorPtr direct, double most_layers);
    void apply(const double* in, double* out) const;

    const Index cells;

private:
    // Cells that lie side by side in a row.
    struct Run {
        Index cell, length;
        Place place;
    };

    double release(const double* in, Raster raster) const;
    template <class Work>
    double most_over_runs(Work work) const;
    void convolve(Raster in, Box from, double ceiling, Raster out, Box to) const;
    void resolve(Raster in, Raster result, double top, double* out) const;
    Box widened(Box box) const;

    const std::vector<Place> places;
    const Vector weights;
    const std::array<Index, 2> sides;
    Vector leaving, arriving;  // empty if all are 1
    const OperatorPtr direct;
    const double most_layers;
    std::vector<Run> runs;
    Box whole{{0, 0}, {0, 0}};
    mutable std::mutex mutex;
    mutable std::map<std::array<Index, 2>, std::shared_ptr<const CircularConvolution>> by_shape;
};

}  // namespace notake
