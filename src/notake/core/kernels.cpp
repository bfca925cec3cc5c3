#include "kernels.hpp"

#include <cmath>
#include <stdexcept>

namespace notake {
namespace {

constexpr Index cells_at_once = 32;  // cells whose sums stay in registers

// out[i] = scale * sum over k of weights[k] * padded[i + count - 1 - k]
VECTORIZED void convolve(const double* __restrict padded, const double* __restrict weights, Index count,
                         double* __restrict out, Index n, double scale) {
    for (Index first = 0; first < n; first += cells_at_once) {
        double sums[cells_at_once] = {};
        for (Index k = 0; k < count; ++k) {
            const double* from = padded + first + count - 1 - k;
#pragma omp simd
            for (Index i = 0; i < cells_at_once; ++i) sums[i] += weights[k] * from[i];
        }
        for (Index i = 0; i < std::min(cells_at_once, n - first); ++i) out[first + i] = scale * sums[i];
    }
}

}  // namespace

void Convolution::apply(const double* in, double* out, double scale) const {
    const Index count = weights.size(), last = first + count - 1;
    thread_local Vector padded;  // cell j is at j + last
    padded.assign(cells + count + cells_at_once, 0.0);
    const Index from = std::max<Index>(0, -last), to = std::min(cells, cells - first);
    if (from < to) std::copy(in + from, in + to, padded.begin() + from + last);
    vectorized<convolve>(padded.data(), weights.data(), count, out, cells, scale);
}

std::optional<Reach> Convolution::reach() const {
    if (!factorable) return std::nullopt;
    return Reach{std::max<Index>(0, first + Index(weights.size()) - 1), std::max<Index>(0, -first)};
}

void Convolution::add_row(Index i, double factor, double* target, Index stride) const {
    const Index end = std::min<Index>(weights.size(), i - first + 1);
    for (Index k = std::max<Index>(0, i - first - cells + 1); k < end; ++k)
        target[-(first + k) * stride] += factor * weights[k];
}

void Gather::apply(const double* in, double* out, double scale) const {
    for (Index i = 0; i < cells; ++i) out[i] = scale * weights[i] * in[sources[i]];
}

std::optional<Reach> Gather::reach() const {
    Reach extent;
    for (Index i = 0; i < cells; ++i) extent.cover(i, sources[i]);
    return extent;
}

ShiftedLaplace::ShiftedLaplace(Index offset, const Vector& shares, double decay, const Vector& logs)
    : Operator(logs.size()), tails{{Gather(cells), Gather(cells)}, {Gather(cells), Gather(cells)}} {
    const Index inner = Index(shares.size()) - 2;
    if (inner < 1) throw std::invalid_argument("the kernel needs at least three shares");
    for (Index k = 0; k < inner; ++k) middle.emplace_back(cells);
    // A tail whose sum is wanted beyond an end has decayed from its value at that end.
    const auto link = [&](Gather& gather, Index i, Index source, double share, int continues) {
        const Index j = std::clamp<Index>(source, 0, cells - 1), beyond = (source - j) * continues;
        if (source != j) share = beyond > 0 ? share * std::pow(decay, beyond) : 0;
        gather.sources[i] = share > 0 ? j : i;
        gather.weights[i] = share > 0 && logs[j] != logs[i] ? std::exp(std::log(share) + (logs[j] - logs[i])) : share;
    };
    for (Index i = 0; i < cells; ++i) {
        for (Index k = 0; k < inner; ++k) link(middle[k], i, i - offset - k, shares[k + 1], 0);
        link(tails[0].step, i, i - 1, decay, 0);
        link(tails[0].out, i, i - offset - inner, shares.back(), 1);
        link(tails[1].step, i, i + 1, decay, 0);
        link(tails[1].out, i, i - offset + 1, shares.front(), -1);
    }
}

void ShiftedLaplace::apply(const double* in, double* out, double scale) const {
    thread_local Vector sums;
    sums.resize(2 * cells);
    double *from_below = sums.data(), *from_above = from_below + cells, rising = 0, falling = 0;
    for (Index i = 0, j = cells - 1; i < cells; ++i, --j) {
        from_below[i] = rising = tails[0].step.weights[i] * rising + in[i];
        from_above[j] = falling = tails[1].step.weights[j] * falling + in[j];
    }
    const auto part = [](const Gather& gather, const double* values, Index i) {
        return gather.weights[i] * values[gather.sources[i]];
    };
    for (Index i = 0; i < cells; ++i)
        out[i] = scale * (part(middle[0], in, i) + part(tails[0].out, from_below, i) + part(tails[1].out, from_above, i));
    for (std::size_t k = 1; k < middle.size(); ++k)
        for (Index i = 0; i < cells; ++i) out[i] += scale * part(middle[k], in, i);
}

}  // namespace notake
