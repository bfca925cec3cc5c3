#include "operators.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace notake {
namespace {

using Four = double __attribute__((vector_size(32)));

// What arrives from the left obeys s[i+1] = decay * s[i] + in[i], and likewise from the right.
// Four steps are taken at once, so that only one multiply-add in four waits on the last.
VECTORIZED void laplace_recurrences(const double* in, double* out, Index n, double own,
                                    double next, double decay) {
    const double d1 = decay, d2 = d1 * d1, d3 = d2 * d1, d4 = d2 * d2;
    const Index whole = n - n % 4;
    // Within a group of four, both directions are one small dense product.
    const Four row0 = {own, next, next * d1, next * d2}, row1 = {next, own, next, next * d1};
    const Four row2 = {next * d1, next, own, next}, row3 = {next * d2, next * d1, next, own};
    const Four rightward = Four{1, d1, d2, d3} * next, leftward = Four{d3, d2, d1, 1} * next;

    double carried = 0;
    for (Index i = 0; i < whole; i += 4) {
        const double a = in[i], b = in[i + 1], c = in[i + 2], d = in[i + 3];
        const Four sum = (row0 * a + row1 * b) + (row2 * c + row3 * d) + rightward * carried;
        std::memcpy(out + i, &sum, sizeof sum);
        carried = d4 * carried + (d2 * (d1 * a + b) + (d1 * c + d));
    }
    for (Index i = whole; i < n; ++i) {
        out[i] = own * in[i] + next * carried;
        carried = d1 * carried + in[i];
    }
    carried = 0;
    for (Index i = n - 1; i >= whole; --i) {
        out[i] += next * carried;
        carried = d1 * carried + in[i];
    }
    for (Index i = whole - 4; i >= 0; i -= 4) {
        Four sum;
        std::memcpy(&sum, out + i, sizeof sum);
        sum += leftward * carried;
        std::memcpy(out + i, &sum, sizeof sum);
        carried = d4 * carried + (d2 * (d1 * in[i + 3] + in[i + 2]) + (d1 * in[i + 1] + in[i]));
    }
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
