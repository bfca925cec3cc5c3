#include "linear_pass.hpp"

#include <algorithm>

#include "packs.hpp"

namespace notake {
namespace {

// `Packs` at a time, so that additions need not wait for one another.
template <class P, int Sums, int Packs>
void sweep(const LinearPass& pass, const double* y, const Index* places, Index cell_stride, Index lanes, double* out) {
    const Index cells = pass.kinds.size(), count = pass.sources.size();
    const int* sources = pass.sources.data();
    for (Index cell = 0; cell < cells; ++cell) {
        for (Index lane = 0; lane < lanes; lane += Packs * P::width) {
            const double* own = y + cell * cell_stride + lane;
            const double* coefficient = &pass.coefficients[pass.kinds[cell] * count * Sums];
            typename P::Values sums[Sums][Packs] = {};
            for (Index i = 0; i < count; ++i, coefficient += Sums) {
                const double* row = own + places[sources[i]];
                // The rows of a large system come from far caches, in an order that looks random.
                for (int p = 0; cells > 1 && p < Packs * P::width; p += 8) __builtin_prefetch(row + cell_stride + p);
                for (int p = 0; p < Packs; ++p)
                    for (int s = 0; s < Sums; ++s) sums[s][p] += coefficient[s] * P::at(row + p * P::width);
            }
            for (int s = 0; s < Sums; ++s)
                for (int p = 0; p < Packs; ++p)
                    P::at(out + (pass.sums[s] * cells + cell) * lanes + lane + p * P::width) = sums[s][p];
        }
    }
}

}  // namespace

bool LinearPass::fits(Index rows, Index cells, Index out_rows) const {
    const auto within = [](const auto& list, Index end) {
        return !list.empty() && std::all_of(list.begin(), list.end(), [=](Index i) { return 0 <= i && i < end; });
    };
    return within(sources, rows) && within(sums, out_rows) && sums.size() <= most_sums && Index(kinds.size()) == cells &&
           within(kinds, coefficients.size() / (sources.size() * sums.size()));
}

void LinearPass::run(const double* y, const Index* places, Index cell_stride, Index lanes, double* out) const {
    with_constant<1, 2, 3, most_sums>(sums.size(), [&](auto count) {
        in_packs([&](auto pack) {
            using P = decltype(pack);
            // Processors with the widest vectors also have twice the registers.
            if (P::width == 8 && lanes % 32 == 0) sweep<P, count, 4>(*this, y, places, cell_stride, lanes, out);
            else if (P::width < 8 || lanes % 16 == 0) sweep<P, count, 2>(*this, y, places, cell_stride, lanes, out);
            else sweep<P, count, 1>(*this, y, places, cell_stride, lanes, out);
        });
    });
}

}  // namespace notake
