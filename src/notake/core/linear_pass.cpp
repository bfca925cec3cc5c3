#include "linear_pass.hpp"

#include <algorithm>

#include "packs.hpp"

namespace notake {
namespace {

// `Packs` at a time, so that additions need not wait for one another.
template <class P, int Sums, int Packs>
void sweep(const LinearPass& pass, double* y, Index rows, Index lanes, bool moving, double* out) {
    const Index cells = pass.kinds.size(), count = pass.sources.size();
    const int *sources = pass.sources.data(), *targets = pass.targets.data();
    for (Index cell = 0; cell < cells; ++cell) {
        for (Index lane = 0; lane < lanes; lane += Packs * P::width) {
            double* own = y + cell * rows * lanes + lane;
            const double* coefficient = &pass.coefficients[pass.kinds[cell] * count * (Sums + 1)];
            typename P::Values sums[Sums + 1][Packs] = {}, x[Packs];
            for (Index i = 0; i < count; ++i, coefficient += Sums + 1) {
                for (int p = 0; p < Packs; ++p) x[p] = P::at(own + sources[i] * lanes + p * P::width);
                for (int s = 0; s < Sums; ++s)
                    for (int p = 0; p < Packs; ++p) sums[s][p] += coefficient[s] * x[p];
                if (!moving || targets[i] < 0) continue;
                const double share = coefficient[Sums];
                double* target = own + targets[i] * lanes;
                for (int p = 0; p < Packs; ++p) P::at(target + p * P::width) = share * x[p];
            }
            for (int s = 0; s < Sums; ++s)
                for (int p = 0; p < Packs; ++p)
                    P::at(out + (pass.sums[s] * cells + cell) * lanes + lane + p * P::width) = sums[s][p];
        }
    }
}

}  // namespace

bool LinearPass::fits(Index rows, Index cells, Index out_rows) const {
    const auto within = [](const auto& list, Index least, Index end) {
        return std::all_of(list.begin(), list.end(), [=](Index i) { return least <= i && i < end; });
    };
    return !sources.empty() && targets.size() == sources.size() && sums.size() <= most_sums &&
           Index(kinds.size()) == cells && within(sources, 0, rows) && within(targets, -1, rows) &&
           within(sums, 0, out_rows) && within(kinds, 0, coefficients.size() / (sources.size() * (sums.size() + 1)));
}

void LinearPass::run(double* y, Index rows, Index lanes, bool moving, double* out) const {
    with_constant<0, 1, 2, 3, most_sums>(sums.size(), [&](auto count) {
        in_packs([&](auto pack) {
            using P = decltype(pack);
            // Processors with the widest vectors also have twice the registers.
            if (P::width == 8 && lanes % 32 == 0) sweep<P, count, 4>(*this, y, rows, lanes, moving, out);
            else sweep<P, count, P::width == 8 ? 1 : 2>(*this, y, rows, lanes, moving, out);
        });
    });
}

}  // namespace notake
