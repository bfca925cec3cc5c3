#include "operators.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <mutex>
#include <stdexcept>

#include "sliced_rows.hpp"
#include "threads.hpp"
#include "vectors.hpp"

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
    const auto inside = [&](Index first, Index last) {
#pragma omp simd
        for (Index i = first; i < last; ++i) out[i] += weight * ((in[i - 1] - in[i]) + (in[i + 1] - in[i]));
    };
    // Vectors that start at a multiple of four cells do not straddle cache lines.
    inside(1, std::min<Index>(4, n - 1)), inside(4, n - 1);
    out[n - 1] += weight * ((in[n - 2] - in[n - 1]) + (ghost - 1) * in[n - 1]);
}

// out += coefficient * matrix * in for several rows of cells, in one pass over the matrix.
template <int Count>
void add_products(const Sparse& matrix, const double* coefficients, const double* in, double* out) {
    const Index n = matrix.cells;
    in_pieces(n, vector_piece / 8, [&](Index first, Index last) {
        for (Index i = first; i < last; ++i) {
            double sums[Count] = {};
            for (auto k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
                for (int s = 0; s < Count; ++s) sums[s] += matrix.values[k] * in[s * n + matrix.columns[k]];
            for (int s = 0; s < Count; ++s) out[s * n + i] += coefficients[s] * sums[s];
        }
    });
}

}  // namespace

Laplace::Laplace(Index cells, double a, bool whole_cell)
    : Operator(cells),
      own(whole_cell ? 1 + std::expm1(-a) / a : -std::expm1(-a / 2)),
      next(-0.5 * std::expm1(-a) * (whole_cell ? -std::expm1(-a) / a : std::exp(-a / 2))),
      decay(std::exp(-a)) {}

void Laplace::apply(const double* in, double* out, double scale) const {
    if (next > 1e-100) return vectorized<laplace_recurrences>(in, out, cells, own / next, scale * next, decay);
    for (Index i = 0; i < cells; ++i) out[i] = scale * own * in[i];
}

void LineLaplacian::apply(const double* in, double* out, double scale) const {
    std::fill_n(out, cells, 0.0);
    accumulate(in, out, scale);
}

void LineLaplacian::accumulate(const double* in, double* out, double scale) const {
    vectorized<add_second_difference>(in, out, cells, scale * neighbour, ghost);
}

void LineLaplacian::add_row(Index i, double factor, double* target, Index stride) const {
    target[0] += factor * diagonal(i);
    if (i > 0) target[-stride] += factor * neighbour;
    if (i < cells - 1) target[stride] += factor * neighbour;
}

struct Sparse::ForProducts {
    std::once_flag made;
    std::optional<SlicedRows> rows;
};

Sparse::Sparse(std::vector<std::int64_t> starts_, std::vector<std::int32_t> columns_, Vector values_)
    : Operator(Index(starts_.size()) - 1),
      starts(std::move(starts_)),
      columns(std::move(columns_)),
      values(std::move(values_)),
      for_products(std::make_shared<ForProducts>()) {
    const bool consistent =
        cells >= 0 && starts.front() == 0 && std::is_sorted(starts.begin(), starts.end()) &&
        starts.back() == Index(values.size()) && columns.size() == values.size() &&
        std::all_of(columns.begin(), columns.end(), [&](auto j) { return 0 <= j && j < cells; });
    if (!consistent) throw std::invalid_argument("not a square matrix in compressed sparse rows");
    for (Index i = 0; i < cells; ++i)
        for (auto k = starts[i]; k < starts[i + 1]; ++k) extent.cover(i, columns[k]);
}

void Sparse::add_row(Index i, double factor, double* target, Index stride) const {
    for (auto k = starts[i]; k < starts[i + 1]; ++k) target[(columns[k] - i) * stride] += factor * values[k];
}

void Sparse::apply(const double* in, double* out, double scale) const {
    std::call_once(for_products->made, [this] { for_products->rows.emplace(*this); });
    for_products->rows->apply(in, out, scale);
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

void Mean::add_row(Index i, double factor, double* target, Index stride) const {
    for (Index j = 0; j < cells; ++j) target[(j - i) * stride] += factor * weights[j];
}

void External::apply(const double* in, double* out, double scale) const {
    function(in, out);
    if (scale != 1)
        for (Index i = 0; i < cells; ++i) out[i] *= scale;
}

Vector diagonal_of(const Operator& laplacian) {
    const auto* line = dynamic_cast<const LineLaplacian*>(&laplacian);
    const auto* graph = dynamic_cast<const Sparse*>(&laplacian);
    Vector diagonal(laplacian.cells);
    for (Index i = 0; i < laplacian.cells; ++i) diagonal[i] = line ? line->diagonal(i) : graph ? graph->diagonal(i) : 0;
    return diagonal;
}

void Diffusion::accumulate(const double* in, double* out, double* scratch) const {
    if (!laplacian) return;
    const Index n = laplacian->cells;
    for (std::size_t s = 0; s < coefficients.size(); ++s, in += n, out += n) {
        const Operator* moving = of(s);
        if (const auto* line = dynamic_cast<const LineLaplacian*>(moving)) {
            line->accumulate(in, out, coefficients[s]);
        } else if (const auto* graph = dynamic_cast<const Sparse*>(moving)) {
            int count = 1;
            while (count < 4 && s + count < coefficients.size() && of(s + count) == moving) ++count;
            with_constant<1, 2, 3, 4>(count, [&](auto known) { add_products<known()>(*graph, &coefficients[s], in, out); });
            s += count - 1, in += (count - 1) * n, out += (count - 1) * n;
        } else if (moving) {
            moving->apply(in, scratch, coefficients[s]);
            add_multiple(1, scratch, out, n);
        }
    }
}

double Diffusion::speed() const {
    std::map<const Operator*, double> fastest;
    for (std::size_t s = 0; s < coefficients.size(); ++s)
        if (of(s)) fastest[of(s)] = std::max(fastest[of(s)], coefficients[s]);
    double speed = 0;
    for (const auto& [moving, coefficient] : fastest) {
        Vector loss = diagonal_of(*moving);
        // An absorbing end has more loss but decays no faster, so the shared Laplacian gives its
        // middle value. One that varies by place gives its greatest.
        const auto chosen = loss.begin() + (moving == laplacian.get() ? loss.size() / 2 : 0);
        std::nth_element(loss.begin(), chosen, loss.end());
        speed = std::max(speed, -2 * *chosen * coefficient);
    }
    return speed;
}

}  // namespace notake
