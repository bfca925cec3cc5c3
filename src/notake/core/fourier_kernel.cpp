#include "fourier_kernel.hpp"

#include <cmath>
#include <limits>
#include <stdexcept>

#include "threads.hpp"

namespace notake {
namespace {

// Each as a share of a transform's largest input: what may be mere rounding, the least result that
// keeps six digits, and the largest input of the next layer.
constexpr double noise = 2e-15, resolved = 1e-9, layer_depth = 1e-6;
constexpr double mixed = 1e-3;  // more of the other sign than a step's undershoot could be
constexpr std::size_t most_shapes = 16;  // whose spectra are kept

using Place = FourierKernel::Place;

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

double& at(Raster raster, Place place) { return raster.values[place[0] * raster.stride + place[1]]; }
double unless_noise(double value, double top) { return std::abs(value) < noise * top ? 0 : value; }

// to = from * factors. Returns the largest size of `to`.
VECTORIZED double scatter(const double* from, const double* factors, double* to, Index n) {
    double most = 0;
#pragma omp simd reduction(max : most)
    for (Index i = 0; i < n; ++i) {
        to[i] = factors ? from[i] * factors[i] : from[i];
        most = std::abs(to[i]) > most ? std::abs(to[i]) : most;
    }
    return most;
}

// Likewise, but returns the least size of `from`.
VECTORIZED double gather(const double* from, const double* factors, double* to, Index n) {
    double least = INFINITY;
#pragma omp simd reduction(min : least)
    for (Index i = 0; i < n; ++i) {
        least = std::abs(from[i]) < least ? std::abs(from[i]) : least;
        to[i] = factors ? from[i] * factors[i] : from[i];
    }
    return least;
}

const double* from_cell(const Vector& factors, Index cell) { return factors.empty() ? nullptr : &factors[cell]; }

}  // namespace

FourierKernel::FourierKernel(std::vector<Place> places_, Vector weights_, std::array<Index, 2> sides, Vector leaving_,
                             Vector arriving_, OperatorPtr direct_, double most_layers)
    : cells(places_.size()),
      places(std::move(places_)),
      weights(std::move(weights_)),
      sides(sides),
      leaving(std::move(leaving_)),
      arriving(std::move(arriving_)),
      direct(std::move(direct_)),
      most_layers(most_layers) {
    for (const Place& place : places) cover(whole, place);
    const bool fits = cells > 0 && whole.first == std::array<Index, 2>{} && sides[0] % 2 && sides[1] % 2 &&
                      Index(leaving.size()) == cells && Index(arriving.size()) == cells &&
                      (!direct || direct->cells == cells);
    if (!fits) throw std::invalid_argument("the parts of the kernel do not fit together");
    for (Index i = 0; i < cells; ++i) {
        if (i > 0 && places[i] == Place{places[i - 1][0], places[i - 1][1] + 1}) ++runs.back().length;
        else runs.push_back({i, 1, places[i]});
    }
    for (Vector* factors : {&leaving, &arriving})
        if (std::count(factors->begin(), factors->end(), 1.0) == cells) factors->clear();
}

template <class Work>
double FourierKernel::most_over_runs(Work work) const {
    const Index count = runs.size(), length = count * vector_piece / cells + 1;
    std::vector<double> most(count / length + 1, -INFINITY);
    in_pieces(count, length, [&](Index first, Index last) {
        double own = -INFINITY;
        for (Index k = first; k < last; ++k) own = std::max(own, work(runs[k]));
        most[first / length] = own;
    });
    return *std::max_element(most.begin(), most.end());
}

// Writes the numbers that leave each cell, and returns the largest.
double FourierKernel::release(const double* in, Raster raster) const {
    in_pieces(whole.last[0] * raster.stride, vector_piece,
              [&](Index first, Index last) { std::fill(raster.values + first, raster.values + last, 0.0); });
    return most_over_runs([&](const Run& run) {
        return scatter(in + run.cell, from_cell(leaving, run.cell), &at(raster, run.place), run.length);
    });
}

Box FourierKernel::widened(Box box) const {
    for (const int axis : {0, 1}) box.first[axis] -= sides[axis] / 2, box.last[axis] += sides[axis] / 2;
    return box;
}

void FourierKernel::convolve(Raster in, Box from, double ceiling, Raster out, Box to) const {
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
    convolution->apply(in, from, ceiling, out, to);
}

void FourierKernel::apply(const double* in, double* out) const {
    thread_local Vector memory;
    // Rows start on cache lines, an odd number of them apart.
    const Index stride = ((whole.last[1] + Raster::margin + 7) / 8 | 1) * 8, size = whole.last[0] * stride;
    if (Index(memory.size()) < 2 * size) memory.resize(2 * size);
    const Raster released{memory.data(), stride}, result{memory.data() + size, stride};
    const double top = release(in, result);
    convolve(result, whole, INFINITY, result, whole);
    const double least = -most_over_runs([&](const Run& run) {
        return -gather(&at(result, run.place), from_cell(arriving, run.cell), out + run.cell, run.length);
    });
    if (!(least < resolved * top && top < INFINITY)) return;
    double lowest = 0, highest = 0;
#pragma omp simd reduction(min : lowest) reduction(max : highest)
    for (Index i = 0; i < cells; ++i) lowest = in[i] < lowest ? in[i] : lowest, highest = in[i] > highest ? in[i] : highest;
    if (std::min(-lowest, highest) > mixed * std::max(-lowest, highest)) {
        for (Index i = 0; i < cells; ++i) out[i] = unless_noise(at(result, places[i]), top) != 0 ? out[i] : 0;
        return;
    }
    release(in, released);
    if (direct) {
        double faintest = top;
        for (const Place place : places)
            if (const double size = std::abs(at(released, place)); size > 0) faintest = std::min(faintest, size);
        const double deeper = std::floor((std::log(faintest) - std::log(top)) / std::log(layer_depth));
        if (deeper > 0 && deeper + 1 > most_layers) return direct->apply(in, out, 1);
    }
    resolve(released, result, top, out);
    for (std::size_t i = 0; i < arriving.size(); ++i) out[i] *= arriving[i];
}

// `result` is the transform of all of `in`. What one layer alone sends to a cell is the difference
// between the transform that starts with that layer and the transform that starts with the next.
void FourierKernel::resolve(Raster in, Raster result, double top, double* out) const {
    struct Doubt {
        Index cell;
        double transformed;
    };
    thread_local std::vector<Doubt> doubts_kept;
    thread_local std::vector<Place> faint_kept;
    auto& doubts = doubts_kept;
    auto& faint = faint_kept;
    doubts.clear(), faint.clear();
    Box wanted = nowhere;
    for (Index i = 0; i < cells; ++i) {
        const double size = std::abs(at(in, places[i]));
        if (size <= layer_depth * top && size > 0) faint.push_back(places[i]);
        if (!(std::abs(out[i] = at(result, places[i])) < resolved * top)) continue;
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
        for (const Place place : faint) {
            const double size = std::abs(at(in, place));
            if (size > ceiling || !holds(within_reach, place)) continue;
            faint[count++] = place, next_top = std::max(next_top, size);
            cover(from, place);
        }
        if (!count) break;
        faint.resize(count);
        const Box to = overlap(wanted, widened(from));
        convolve(in, from, next_top, result, to);
        wanted = nowhere, count = 0;
        for (const auto [i, transformed] : doubts) {
            const bool reached = holds(to, places[i]);
            const double rest = reached ? at(result, places[i]) : 0;
            out[i] += unless_noise(transformed - rest, top);
            if (!reached || std::abs(out[i] + rest) >= resolved * next_top) {
                out[i] += rest;
            } else {
                doubts[count++] = {i, rest};
                cover(wanted, places[i]);
            }
        }
        doubts.resize(count);
        top = next_top;
    }
    for (const auto [i, transformed] : doubts) out[i] += unless_noise(transformed, top);
}

}  // namespace notake
