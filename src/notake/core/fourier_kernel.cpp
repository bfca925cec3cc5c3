#include "fourier_kernel.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

namespace notake {
namespace {

// Each as a share of a transform's largest input: what may be mere rounding, the least result that
// keeps six digits, and the largest input of the next layer.
constexpr double noise = 2e-15, resolved = 1e-9, layer_depth = 1e-6;
constexpr double mixed = 1e-3;  // more of the other sign than a step's undershoot could be
constexpr std::size_t most_shapes = 16;  // whose spectra are kept

constexpr Box nowhere{{std::numeric_limits<std::int32_t>::max(), std::numeric_limits<std::int32_t>::max()}, {0, 0}};

void cover(Box& box, Place place) {
    for (const int axis : {0, 1}) {
        box.first[axis] = std::min<Index>(box.first[axis], place[axis]);
        box.last[axis] = std::max<Index>(box.last[axis], place[axis] + 1);
    }
}

bool holds(const Box& box, Place place) {
    return box.first[0] <= place[0] && place[0] < box.last[0] && box.first[1] <= place[1] && place[1] < box.last[1];
}

Box overlap(Box a, const Box& b) {
    for (const int axis : {0, 1})
        a.first[axis] = std::max(a.first[axis], b.first[axis]), a.last[axis] = std::min(a.last[axis], b.last[axis]);
    return a;
}

Box around(const std::vector<Place>& places) {
    Box box = nowhere;
    for (const Place& place : places) cover(box, place);
    if (box.first != std::array<Index, 2>{}) throw std::invalid_argument("the rows and columns must start at 0");
    return box;
}

double unless_noise(double value, double top) { return std::abs(value) < noise * top ? 0 : value; }

VECTORIZED bool has_both_signs(const double* in, Index n) {
    double lowest = 0, highest = 0;
#pragma omp simd reduction(min : lowest) reduction(max : highest)
    for (Index i = 0; i < n; ++i) lowest = in[i] < lowest ? in[i] : lowest, highest = in[i] > highest ? in[i] : highest;
    return std::min(-lowest, highest) > mixed * std::max(-lowest, highest);
}

}  // namespace

FourierKernel::FourierKernel(std::vector<Place> places_, Vector weights_, std::array<Index, 2> sides, Vector leaving_,
                             Vector arriving_, OperatorPtr direct_, double most_layers)
    : Operator(places_.size()),
      places(std::move(places_)),
      whole(around(places)),
      layout(places, whole.last),
      weights(std::move(weights_)),
      sides(sides),
      leaving(std::move(leaving_)),
      arriving(std::move(arriving_)),
      direct(std::move(direct_)),
      most_layers(most_layers) {
    const bool fits = sides[0] % 2 && sides[1] % 2 && Index(leaving.size()) == cells &&
                      Index(arriving.size()) == cells && (!direct || direct->cells == cells);
    if (!fits) throw std::invalid_argument("the parts of the kernel do not fit together");
    for (Vector* factors : {&leaving, &arriving})
        if (std::count(factors->begin(), factors->end(), 1.0) == cells) factors->clear();
}

Box FourierKernel::widened(Box box) const {
    for (const int axis : {0, 1}) box.first[axis] -= sides[axis] / 2, box.last[axis] += sides[axis] / 2;
    return box;
}

CircularConvolution::Extremes FourierKernel::convolve(const double* in, Box from, double ceiling, double* out, Box to,
                                                      double scale) const {
    std::array<Index, 2> shape;
    for (const int axis : {0, 1}) {
        // Long enough that nothing reaches `to` the other way round.
        const Index span = std::max(to.last[axis] - from.first[axis], from.last[axis] - to.first[axis]);
        shape[axis] = FourierPlan::fast_length(std::max({span + sides[axis] / 2, from.side(axis), to.side(axis)}));
    }
    std::shared_ptr<const CircularConvolution> convolution;
    {
        const std::lock_guard lock(mutex);
        if (by_shape.size() >= most_shapes && !by_shape.count(shape)) by_shape.clear();
        auto& kept = by_shape[shape];
        if (!kept) kept = std::make_shared<CircularConvolution>(weights, sides, shape);
        convolution = kept;
    }
    const auto factors = [](const Vector& own) { return own.empty() ? nullptr : own.data(); };
    return convolution->apply(layout, in, {from, factors(leaving)}, ceiling, out, {to, factors(arriving)}, scale);
}

void FourierKernel::apply(const double* in, double* out, double scale) const {
    // As for a species that is absent.
    if (std::all_of(in, in + cells, [](double v) { return v == 0; })) return void(std::fill_n(out, cells, 0.0));
    const auto [top, least] = convolve(in, whole, INFINITY, out, whole, scale);
    if (!(least < resolved * top && top < INFINITY)) return;
    if (vectorized<has_both_signs>(in, cells)) {
        for (Index i = 0; i < cells; ++i) out[i] = unless_noise(out[i], top * gain(i, scale));
        return;
    }
    if (direct) {
        double faintest = top;
        for (Index i = 0; i < cells; ++i)
            if (const double size = released(in, i); size > 0) faintest = std::min(faintest, size);
        const double deeper = std::floor((std::log(faintest) - std::log(top)) / std::log(layer_depth));
        if (deeper > 0 && deeper + 1 > most_layers) return direct->apply(in, out, scale);
    }
    resolve(in, top, out, scale);
}

// `out` starts as the transform of all of `in`. What one layer alone sends to a cell is the
// difference between the transform that starts with that layer and the one that starts with the next.
void FourierKernel::resolve(const double* in, double top, double* out, double scale) const {
    struct Doubt {
        Index cell;
        double transformed;
    };
    thread_local std::vector<Doubt> doubts_kept;
    thread_local std::vector<Index> faint_kept;
    thread_local Vector result_kept;
    auto& doubts = doubts_kept;
    auto& faint = faint_kept;
    auto& result = result_kept;
    doubts.clear(), faint.clear();
    if (Index(result.size()) < cells) result.resize(cells);
    Box wanted = nowhere;
    for (Index i = 0; i < cells; ++i) {
        const double size = released(in, i);
        if (size <= layer_depth * top && size > 0) faint.push_back(i);
        if (!(std::abs(out[i]) < resolved * top * gain(i, scale))) continue;
        doubts.push_back({i, out[i]});
        out[i] = 0;
        cover(wanted, places[i]);
    }
    while (!doubts.empty()) {
        const Box within_reach = widened(wanted);
        const double ceiling = layer_depth * top;
        Box from = nowhere;
        double next_top = 0;
        std::size_t count = 0;
        for (const Index i : faint) {
            const double size = released(in, i);
            if (size > ceiling || !holds(within_reach, places[i])) continue;
            faint[count++] = i, next_top = std::max(next_top, size);
            cover(from, places[i]);
        }
        if (!count) break;
        faint.resize(count);
        const Box to = overlap(wanted, widened(from));
        convolve(in, from, next_top, result.data(), to, scale);
        wanted = nowhere, count = 0;
        for (const auto [i, transformed] : doubts) {
            const bool reached = holds(to, places[i]);
            const double rest = reached ? result[i] : 0;
            out[i] += unless_noise(transformed - rest, top * gain(i, scale));
            if (!reached || std::abs(out[i] + rest) >= resolved * next_top * gain(i, scale)) {
                out[i] += rest;
            } else {
                doubts[count++] = {i, rest};
                cover(wanted, places[i]);
            }
        }
        doubts.resize(count);
        top = next_top;
    }
    for (const auto [i, transformed] : doubts) out[i] += unless_noise(transformed, top * gain(i, scale));
}

}  // namespace notake
