#include "operators.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace notake {
namespace {

using Four = double __attribute__((vector_size(32)));

// Adds what arrives from one side: from the left if Step is 1, from the right if it is -1.
// It obeys s[i] = decay * s[i - 1] + next * in[i - 1]. Written out over four cells,
// s[i] = decay^4 * s[i - 4] + (four terms of in), which is a recurrence on whole vectors.
template <int Step>
inline void add_arrivals(const double* in, double* out, Index n, double own, double next,
                         double decay) {
    if (Step < 0) in += n - 1, out += n - 1;
    const auto load = [](const double* from, Index i) {
        Four values;
        std::memcpy(&values, Step > 0 ? from + i : from - i - 3, sizeof values);
        return values;
    };
    const auto store = [&](Index i, Four arrivals) {
        const Four sum = arrivals + (Step > 0 ? own * load(in, i) : load(out, i));
        std::memcpy(Step > 0 ? out + i : out - i - 3, &sum, sizeof sum);
    };
    double last = 0;
    const auto one_cell = [&](Index i) {
        if (i > 0) last = decay * last + next * in[Step * (i - 1)];
        out[Step * i] = last + (Step > 0 ? own * in[i] : out[-i]);
    };

    // The first cells go one by one, as many as it takes to align the vectors that follow.
    const Index start = std::min(n, Step > 0 ? 4 : 4 + n % 4);
    double recent[8] = {};
    Index i = 0;
    for (; i < start; ++i) one_cell(i), recent[i] = last;
    if (i + 8 <= n) {
        const double d2 = decay * decay, d4 = d2 * d2, d8 = d4 * d4;
        const double w1 = next * decay, w2 = next * d2, w3 = w1 * d2;
        const auto nearest = [&](Index j) {
            return next * load(in, j - 1) + w1 * load(in, j - 2) + w2 * load(in, j - 3) +
                   w3 * load(in, j - 4);
        };
        const double* r = recent + start - 4;
        Four carried = Step > 0 ? Four{r[0], r[1], r[2], r[3]} : Four{r[3], r[2], r[1], r[0]};
        // Two vectors at once, so that only one multiply-add in eight cells waits on the last.
        for (; i + 8 <= n; i += 8) {
            const Four first = nearest(i), second = nearest(i + 4) + d4 * first;
            store(i, first + d4 * carried);
            store(i + 4, carried = second + d8 * carried);
        }
        last = carried[Step > 0 ? 3 : 0];
    }
    for (; i < n; ++i) one_cell(i);
}

VECTORIZED void laplace_recurrences(const double* in, double* out, Index n, double own,
                                    double next, double decay) {
    add_arrivals<1>(in, out, n, own, next, decay);
    add_arrivals<-1>(in, out, n, own, next, decay);
}

VECTORIZED void add_second_difference(const double* __restrict in, double* __restrict out, Index n,
                                      double weight, double ghost) {
    if (n == 1) {
        out[0] += weight * 2 * (ghost - 1) * in[0];
        return;
    }
    out[0] += weight * ((in[1] - in[0]) + (ghost - 1) * in[0]);
    for (Index i = 1; i < n - 1; ++i) out[i] += weight * ((in[i - 1] - in[i]) + (in[i + 1] - in[i]));
    out[n - 1] += weight * ((in[n - 2] - in[n - 1]) + (ghost - 1) * in[n - 1]);
}

}  // namespace

Laplace::Laplace(Index cells, double width_over_distance)
    : Operator(cells),
      own(-std::expm1(-width_over_distance / 2)),
      next(-0.5 * std::exp(-width_over_distance / 2) * std::expm1(-width_over_distance)),
      decay(std::exp(-width_over_distance)) {}

void Laplace::apply(const double* in, double* out, double scale) const {
    laplace_recurrences(in, out, cells, scale * own, scale * next, decay);
}

void LineLaplacian::apply(const double* in, double* out, double scale) const {
    std::fill_n(out, cells, 0.0);
    accumulate(in, out, scale);
}

void LineLaplacian::accumulate(const double* in, double* out, double scale) const {
    add_second_difference(in, out, cells, scale * neighbour, ghost);
}

Sparse::Sparse(std::vector<std::int64_t> starts_, std::vector<std::int32_t> columns_, Vector values_)
    : Operator(Index(starts_.size()) - 1),
      starts(std::move(starts_)),
      columns(std::move(columns_)),
      values(std::move(values_)) {
    const bool consistent =
        cells >= 0 && starts.front() == 0 && std::is_sorted(starts.begin(), starts.end()) &&
        starts.back() == Index(values.size()) && columns.size() == values.size() &&
        std::all_of(columns.begin(), columns.end(), [&](auto j) { return 0 <= j && j < cells; });
    if (!consistent) throw std::invalid_argument("not a square matrix in compressed sparse rows");
}

void Sparse::apply(const double* in, double* out, double scale) const {
    for (Index i = 0; i < cells; ++i) {
        double sum = 0;
        for (auto k = starts[i]; k < starts[i + 1]; ++k) sum += values[k] * in[columns[k]];
        out[i] = scale * sum;
    }
}

double Sparse::diagonal(Index i) const {
    double sum = 0;
    for (auto k = starts[i]; k < starts[i + 1]; ++k)
        if (columns[k] == i) sum += values[k];
    return sum;
}

void Mean::apply(const double* in, double* out, double scale) const {
    double sum = 0;
    for (Index i = 0; i < cells; ++i)
        if (weights[i] != 0) sum += weights[i] * in[i];
    std::fill_n(out, cells, scale * sum);
}

void External::apply(const double* in, double* out, double scale) const {
    function(in, out);
    for (Index i = 0; i < cells; ++i) out[i] *= scale;
}

void Diffusion::accumulate(const double* in, double* out, double* scratch) const {
    if (!laplacian) return;
    const Index n = laplacian->cells;
    const auto* line = dynamic_cast<const LineLaplacian*>(laplacian.get());
    for (std::size_t s = 0; s < coefficients.size(); ++s, in += n, out += n) {
        if (coefficients[s] == 0) continue;
        if (line) {
            line->accumulate(in, out, coefficients[s]);
        } else {
            laplacian->apply(in, scratch, coefficients[s]);
            for (Index i = 0; i < n; ++i) out[i] += scratch[i];
        }
    }
}

}  // namespace notake
