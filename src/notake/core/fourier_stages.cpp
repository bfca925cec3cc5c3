#include "fourier_stages.hpp"

#include <cmath>

namespace notake {
namespace {

template <class Pack, int Radix, bool Back, bool Twiddled>
void in_blocks(const FourierPlan::Stage& plan, double* line, Index length) {
    for (Index first = 0, span = plan.span; first < length; first += span)
        stage<Radix, Back, Twiddled>(
            plan, [=](Index i) { return Complex<Pack>::get(line, first + i); },
            [=](Index i, const Complex<Pack>& v) { v.put(line, first + i); });
}

template <bool Back>
void later_stages(const FourierPlan& plan, double* quarter) {
    in_packs([&](auto pack) {
        using Pack = decltype(pack);
        for (std::size_t s = 1, count = plan.stages.size(); s < count; ++s) {
            const FourierPlan::Stage& own = plan.stages[Back ? count - s : s];
            with_constant<8, 9, 4, 3, 5, 2>(own.radix, [&](auto known) {
                constexpr int radix = known();
                // Radices 2 and 4 only ever come last.
                if constexpr (radix != 2 && radix != 4)
                    if (own.span > radix) return in_blocks<Pack, radix, Back, true>(own, quarter, plan.length / 4);
                in_blocks<Pack, radix, Back, false>(own, quarter, plan.length / 4);
            });
        }
    });
}

}  // namespace

void transform_quarter(const FourierPlan& plan, double* quarter, bool back) {
    back ? later_stages<true>(plan, quarter) : later_stages<false>(plan, quarter);
}

Index FourierPlan::fast_length(Index least) {
    Index best = 0;
    for (Index odd : {1, 3, 5, 9, 15, 25, 27, 45}) {
        Index length = 4 * odd;
        while (length < least) length *= 2;
        if (!best || length < best) best = length;
    }
    return best;
}

FourierPlan::FourierPlan(Index length) : length(length), places(length) {
    Index span = length;
    const auto add = [&](int radix) {
        Vector twiddles;
        for (Index j = 0; j < span / radix; ++j) {
            for (int k = 1; k < radix; ++k) {
                const long double angle = 2 * std::acos(-1.0L) * (j * k) / span;
                twiddles.push_back(std::cos(angle)), twiddles.push_back(-std::sin(angle));
            }
        }
        stages.push_back({radix, span, std::move(twiddles)});
        span /= radix;
    };
    add(4);
    for (const int radix : {9, 3, 5, 8, 4, 2})
        while (span % radix == 0) add(radix);
    for (Index k = 0; k < length; ++k) {
        Index digits = k;
        for (const Stage& own : stages) places[k] += digits % own.radix * (own.span / own.radix), digits /= own.radix;
    }
}

}  // namespace notake
