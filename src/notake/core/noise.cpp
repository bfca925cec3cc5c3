#include "noise.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "packs.hpp"

namespace notake {
namespace {

// out = a * x + b * y, or if `adding` out += that.
void mix(double a, const double* x, double b, const double* y, double* out, Index n, bool adding) {
    in_packs([=](auto pack) {
        using P = decltype(pack);
        for (Index i = 0; i < n; i += P::width)
            P::at(out + i) = a * P::at(x + i) + (adding ? P::at(out + i) : typename P::Values{}) + b * P::at(y + i);
    });
}

}  // namespace

Index year_of(double time) {
    if (!(std::abs(time) < 2e9)) throw std::invalid_argument("chance is drawn for two billion years at most");
    return Index(std::floor(time));
}

Noise::Noise(BatchPtr batch_, std::vector<std::uint64_t> keys_, std::vector<double> sds_, Autoregression start_,
             Autoregression forward_, Autoregression backward_, std::shared_ptr<const SpatialFactor> space_)
    : batch(std::move(batch_)),
      places(space_ ? space_->cells : 1),
      count(keys_.size()),
      keys(std::move(keys_)),
      sds(std::move(sds_)),
      start(std::move(start_)),
      forward(std::move(forward_)),
      backward(std::move(backward_)),
      space(std::move(space_)),
      columns(padded_for_random(places * batch->lanes)),
      remembers(std::any_of(forward.memory.begin(), forward.memory.end(), [](double m) { return m != 0; })),
      replicate_of(columns),
      place_of(columns),
      shocks(count * span * columns),
      field(batch->lanes == 1 ? places * span : 0),
      current(count * columns) {
    const auto square = [&](const Autoregression& step) {
        return Index(step.memory.size()) == count * count && step.shock.size() == step.memory.size();
    };
    if (Index(sds.size()) != count || !square(start) || !square(forward) || !square(backward))
        throw std::invalid_argument("the parts of the noise differ in size");
    for (Index c = 0; c < columns; ++c) place_of[c] = c / batch->lanes;
}

void Noise::begin_batch() {
    first = batch->first, earliest = latest = 0, current_year.reset();
    for (Block& kept : blocks) kept.number.reset();
    for (Index c = 0; c < columns; ++c) replicate_of[c] = (first + c - place_of[c] * batch->lanes) >> batch->mirrored;
}

const double* Noise::factors(Index year, Index which) {
    if (first != batch->first) begin_batch();
    if (current_year != year) {
        const Index number = floor_divide(year, span);
        const double* e = block(number) + (year - number * span) * count * columns;
        for (Index k = 0; k < count; ++k) lognormal_factors(e + k * columns, sds[k], columns, &current[k * columns]);
        current_year = year;
    }
    return &current[which * columns];
}

const double* Noise::block(Index number) {
    Block& kept = blocks[number & 1];
    if (kept.number != number) {
        while (remembers && latest < number) block(latest);
        while (remembers && earliest > number) block(earliest);
        draw(number, kept.e);
        kept.number = number;
    }
    return kept.e.data();
}

double* Noise::edge(Index number) {
    Vector& edges = number > 0 ? edges_ahead : edges_behind;
    const Index end = std::abs(number) * count * columns;
    if (Index(edges.size()) < end) edges.resize(end);
    return &edges[end - count * columns];
}

void Noise::draw_shocks(Index number) {
    const Index lanes = batch->lanes;
    for (Index k = 0; k < count; ++k) {
        double* z = &shocks[k * span * columns];
        for (Index half = 0; half < 2; ++half)
            normals(keys[k], replicate_of.data(), place_of.data(), 2 * number + half, columns, z + 4 * half * columns);
        if (batch->mirrored && (lanes > 1 || first % 2))
            for (Index i = lanes > 1; i < span * columns; i += 1 + (lanes > 1)) z[i] = -z[i];
        if (space && lanes > 1) {
            for (Index t = 0; t < span; t += 2)
                for (Index lane = 0; lane < lanes; lane += least_lanes)
                    space->correlate<2>({z + t * columns + lane, z + (t + 1) * columns + lane}, lanes);
        } else if (space) {
            for (Index i = 0; i < places; ++i)
                for (Index t = 0; t < span; ++t) field[i * span + t] = z[t * columns + i];
            space->correlate<1>({field.data()}, span);
            for (Index i = 0; i < places; ++i)
                for (Index t = 0; t < span; ++t) z[t * columns + i] = field[i * span + t];
        }
    }
}

void Noise::draw(Index number, Vector& e) {
    draw_shocks(number);
    const Index size = count * columns;
    e.resize(span * size);
    const double* neighbour = remembers && number != 0 ? edge(number) : nullptr;
    for (Index step = 0; step < span; ++step) {
        const Index t = number < 0 ? span - 1 - step : step;
        const Autoregression& rule = number < 0 ? backward : number > 0 || t > 0 ? forward : start;
        for (Index k = 0; k < count; ++k) {
            double* now = &e[t * size + k * columns];
            for (Index j = 0; j < count; ++j) {
                const double* z = &shocks[(j * span + t) * columns];
                const double memory = neighbour ? rule.memory[k * count + j] : 0;
                mix(rule.shock[k * count + j], z, memory, neighbour ? neighbour + j * columns : z, now, columns, j > 0);
            }
        }
        if (remembers) neighbour = &e[t * size];
    }
    if (remembers && number == latest) std::copy_n(&e[(span - 1) * size], size, edge(++latest));
    if (remembers && number == earliest) std::copy_n(e.data(), size, edge(--earliest));
}

NoiseFactor::NoiseFactor(std::shared_ptr<Noise> noise_, Index which, Index cells)
    : Forcing(cells * noise_->batch->lanes), noise(std::move(noise_)), which(which) {
    if (which < 0 || which >= noise->count || (noise->places != 1 && noise->places != cells))
        throw std::invalid_argument("there is no such noise on these cells");
}

void NoiseFactor::write(double time, double* out) const {
    const double* factors = noise->factors(year_of(time), which);
    const Index given = noise->places * noise->batch->lanes;
    for (Index i = 0; i < width; i += given) std::copy_n(factors, given, out + i);
}

}  // namespace notake
