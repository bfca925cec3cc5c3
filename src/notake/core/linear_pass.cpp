#include "linear_pass.hpp"

#include <algorithm>

#include "packs.hpp"

namespace notake {
namespace {

// Adds up the sources from `first` to `last`, for `Ways` packs at a time so that additions need not wait
// for one another. Way w reads offsets(source, w) further on, and writes w * out_stride further on.
template <class P, int Sums, int Ways, class Offsets>
void sweep(const LinearPass& pass, LinearPass::State state, Index first, Index last, Index lanes_at_once,
           Offsets offsets, double* out, Index out_stride) {
    const Index cells = pass.kinds.size(), count = pass.sources.size();
    const Index next = lanes_at_once < state.lanes ? lanes_at_once : 2 * state.cell_stride;
    double* rows[Sums];
    for (int s = 0; s < Sums; ++s) rows[s] = out + pass.sums[s] * cells * state.lanes;
    for (Index cell = 0; cell < cells; ++cell) {
        const double* const weights = &pass.coefficients[pass.kinds[cell] * count * Sums];
        for (Index lane = 0; lane < state.lanes; lane += lanes_at_once) {
            const double* own = state.y + cell * state.cell_stride + lane;
            const auto target = [&](int s, int w) { return rows[s] + cell * state.lanes + lane + w * out_stride; };
            typename P::Values sums[Sums][Ways];
            for (int s = 0; s < Sums; ++s)
                for (int w = 0; w < Ways; ++w) sums[s][w] = first ? P::at(target(s, w)) : typename P::Values{};
            for (Index i = first; i < last; ++i) {
                // The rows of a large system come from far caches, in an order that looks random.
                __builtin_prefetch(own + offsets(i, Ways - 1) + next);
                for (int w = 0; w < Ways; ++w) {
                    const typename P::Values row = P::at(own + offsets(i, w));
                    for (int s = 0; s < Sums; ++s) sums[s][w] += weights[i * Sums + s] * row;
                }
            }
            for (int s = 0; s < Sums; ++s)
                for (int w = 0; w < Ways; ++w) P::at(target(s, w)) = sums[s][w];
        }
    }
}

// Calls f with the number of sums as a constant, and a pack.
template <class F>
void compiled_for(const LinearPass& pass, F f) {
    with_constant<1, 2, 3, LinearPass::most_sums>(pass.sums.size(), [&](auto count) {
        in_packs([&](auto pack) { f(count, pack); });
    });
}

bool within(const std::vector<int>& list, Index end) {
    return !list.empty() && std::all_of(list.begin(), list.end(), [=](Index i) { return 0 <= i && i < end; });
}

}  // namespace

bool LinearPass::fits(Index rows, Index cells, Index out_rows) const {
    return within(sources, rows) && within(sums, out_rows) && sums.size() <= most_sums && Index(kinds.size()) == cells &&
           within(kinds, coefficients.size() / (sources.size() * sums.size()));
}

void LinearPass::trace_ancestors(const std::vector<int>& earlier) {
    for (int row : sources) {
        int line[years_ahead] = {row};
        for (int year = 1; year < years_ahead; ++year)
            if ((row = line[year] = earlier[row]) < 0) return;
        ancestors.insert(ancestors.end(), line, line + years_ahead);
    }
}

void LinearPass::look_ahead(State state, double* out, Index year_stride) const {
    if (ancestors.empty()) return;
    std::vector<Index> places(ancestors.size());
    std::transform(ancestors.begin(), ancestors.end(), places.begin(), [&](int row) { return state.places[row]; });
    compiled_for(*this, [&](auto count, auto pack) {
        using P = decltype(pack);
        const auto offsets = [table = places.data()](Index i, int year) { return table[i * years_ahead + year]; };
        sweep<P, count, years_ahead>(*this, state, 0, places.size() / years_ahead, P::width, offsets, out, year_stride);
    });
}

void LinearPass::run(State state, double* out, bool started) const {
    const Index first = started ? ancestors.size() / years_ahead : 0, last = sources.size();
    compiled_for(*this, [&](auto count, auto pack) {
        using P = decltype(pack);
        const auto offsets = [state, rows = sources.data()](Index i, int w) { return state.places[rows[i]] + w * P::width; };
        const auto in_ways = [&](auto ways) {
            sweep<P, count, ways>(*this, state, first, last, ways * P::width, offsets, out, P::width);
        };
        // Processors with the widest vectors also have twice the registers.
        if constexpr (P::width == 8) with_constant<4, 1>(state.lanes % 32 ? 1 : 4, in_ways);
        else in_ways(std::integral_constant<int, 2>{});
    });
}

Index Pools::sums() const {
    Index total = 0;
    for (const LinearPass& pass : passes) total += pass.sums.size();
    return total;
}

bool Pools::fit(Index rows, Index cells) const {
    const auto fits = [&](const LinearPass& pass) { return pass.fits(rows, count(), sums()); };
    if (passes.empty()) return of_cell.empty();
    return Index(of_cell.size()) == cells && Index(shares.size()) == cells && within(of_cell, count()) &&
           std::all_of(passes.begin(), passes.end(), fits);
}

void Pools::gather(LinearPass::State state, const std::vector<int>& rows, double* pooled) const {
    for (Index pool = 0; pool < count(); ++pool)
        for (const int row : rows) std::fill_n(pooled + pool * state.cell_stride + state.places[row], state.lanes, 0.0);
    in_packs([&, state](auto pack) {
        using P = decltype(pack);
        for (std::size_t cell = 0; cell < of_cell.size(); ++cell) {
            const double *own = state.y + cell * state.cell_stride, share = shares[cell];
            double* pool = pooled + of_cell[cell] * state.cell_stride;
            for (const int row : rows)
                for (Index i = state.places[row], end = i + state.lanes; i < end; i += P::width)
                    P::at(pool + i) += share * P::at(own + i);
        }
    });
}

}  // namespace notake
