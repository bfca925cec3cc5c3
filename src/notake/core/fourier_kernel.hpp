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
class FourierKernel final : public Operator {
public:
    // `weights` has odd `sides`, and no displacement in the middle. If there is a `direct` form of
    // the same map, it is used for inputs that would need more than `most_layers`.
    FourierKernel(std::vector<Place> places, Vector weights, std::array<Index, 2> sides, Vector leaving,
                  Vector arriving, OperatorPtr direct, double most_layers);
    void apply(const double* in, double* out, double scale) const override;

private:
    double released(const double* in, Index i) const { return std::abs(leaving.empty() ? in[i] : in[i] * leaving[i]); }
    double gain(Index i, double scale) const { return std::abs(arriving.empty() ? scale : scale * arriving[i]); }
    CircularConvolution::Extremes convolve(const double* in, Box from, double ceiling, double* out, Box to,
                                           double scale) const;
    void resolve(const double* in, double top, double* out, double scale) const;
    Box widened(Box box) const;

    const std::vector<Place> places;
    const Box whole;
    const Layout layout;
    const Vector weights;
    const std::array<Index, 2> sides;
    Vector leaving, arriving;  // empty if all are 1
    const OperatorPtr direct;
    const double most_layers;
    mutable std::mutex mutex;
    mutable std::map<std::array<Index, 2>, std::shared_ptr<const CircularConvolution>> by_shape;
};

}  // namespace notake
