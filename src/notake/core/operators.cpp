#include "operators.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace notake {
namespace {

// Pairs, not wider vectors: a shift by two cells is then only a change of register.
using Pair = double __attribute__((vector_size(16)));

// What arrives from one side: from the left if Step is 1, from the right if it is -1.
// It obeys s[i] = decay * s[i - 1] + in[i - 1]. Written out over four cells,
// s[i] = decay^4 * s[i - 4] + (four terms of in), so that four chains run side by side.
template <int Step>
struct Sweep {
    const double* in;
    double* out;
    const double own_over_next, next, decay, d2 = decay * decay, d4 = d2 * d2;
    Index done = 0;
    double last = 0;
    Pair first = {}, second = {}, before = {};

    // The sweep that reaches a cell first leaves a partial sum, which the other finishes.
    template <bool Finishing, class T>
    T combine(T arrivals, T released, T partial) const {
        return Finishing ? next * (arrivals + partial) : arrivals + own_over_next * released;
    }

    template <bool Finishing>
    double one_cell() {
        const Index i = Step * done;
        if (done++ > 0) last = decay * last + in[i - Step];
        out[i] = combine<Finishing>(last, in[i], Finishing ? out[i] : 0.0);
        return last;
    }

    template <bool Finishing>
    void start_pairs() {
        for (Pair* pair : {&first, &second})
            for (int lane : {Step < 0, Step > 0}) (*pair)[lane] = one_cell<Finishing>();
        before = nearest(done - 2);
    }

    template <bool Finishing>
    void four_cells() {
        const Pair here = nearest(done), ahead = nearest(done + 2);
        const Pair near_first = here + d2 * before, near_second = ahead + d2 * here;
        store<Finishing>(done, first = near_first + d4 * first);
        store<Finishing>(done + 2, second = near_second + d4 * second);
        before = ahead, last = second[Step > 0], done += 4;
    }

    static Index place(Index i) { return Step > 0 ? i : -i - 1; }
    static Pair load(const double* from, Index i) {
        Pair values;
        std::memcpy(&values, from + place(i), sizeof values);
        return values;
    }
    Pair nearest(Index i) const { return load(in, i - 1) + decay * load(in, i - 2); }
    template <bool Finishing>
    void store(Index i, Pair arrivals) {
        const Pair sum = combine<Finishing>(arrivals, load(in, i), Finishing ? load(out, i) : Pair{});
        std::memcpy(out + place(i), &sum, sizeof sum);
    }
};

// The two sweeps take turns, so that neither waits on its own arithmetic.
template <bool Finishing>
inline void advance(Sweep<1>& up, Index up_to, Sweep<-1>& down, Index down_to) {
    if (Index groups = std::min(up_to - up.done, down_to - down.done) / 4; groups > 1) {
        up.start_pairs<Finishing>(), down.start_pairs<Finishing>();
        while (--groups) up.four_cells<Finishing>(), down.four_cells<Finishing>();
    }
    while (up.done < up_to) up.one_cell<Finishing>();
    while (down.done < down_to) down.one_cell<Finishing>();
}

VECTORIZED void laplace_recurrences(const double* __restrict in, double* __restrict out, Index n,
                                    double own_over_next, double next, double decay) {
    Sweep<1> up{in, out, own_over_next, next, decay};
    Sweep<-1> down{in + n - 1, out + n - 1, own_over_next, next, decay};
    const Index middle = n / 4 * 2;
    advance<false>(up, middle, down, n - middle);
    advance<true>(up, n, down, n);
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
    if (next > 1e-100) return laplace_recurrences(in, out, cells, own / next, scale * next, decay);
    for (Index i = 0; i < cells; ++i) out[i] = scale * own * in[i];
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

void Diffusion::diagonal(Index first, Index last, double* out) const {
    const auto* line = dynamic_cast<const LineLaplacian*>(laplacian.get());
    const auto* graph = dynamic_cast<const Sparse*>(laplacian.get());
    for (Index i = first; i < last; ++i) *out++ = line ? line->diagonal(i) : graph ? graph->diagonal(i) : 0;
}

double Diffusion::speed() const {
    if (!laplacian) return 0;
    Vector own(laplacian->cells);
    diagonal(0, laplacian->cells, own.data());
    // The middle value, since an absorbing end has twice the loss but decays no faster.
    const auto middle = own.begin() + own.size() / 2;
    std::nth_element(own.begin(), middle, own.end());
    return -2 * *middle * *std::max_element(coefficients.begin(), coefficients.end());
}

}  // namespace notake
