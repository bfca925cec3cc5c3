#include "events.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace notake {

Events::Events(std::vector<Hazard> hazards_, std::vector<Point> positions_, const std::vector<double>& areas,
               Point sides)
    : hazards(std::move(hazards_)), positions(std::move(positions_)), sides(sides), area_so_far(areas.size()) {
    if (areas.size() != positions.size()) throw std::invalid_argument("each cell needs a position and an area");
    std::partial_sum(areas.begin(), areas.end(), area_so_far.begin());
}

bool Events::fit(Index rows, Index cells) const {
    return std::all_of(hazards.begin(), hazards.end(), [&](const Hazard& hazard) {
        return Index(hazard.survive.size()) == rows && (!hazard.radius || Index(positions.size()) == cells);
    });
}

Strike Events::located(double time, int number, Words words) const {
    const Hazard& hazard = hazards[number];
    if (!hazard.radius || hazard.centre) return {time, number, hazard.centre.value_or(Point{})};
    const auto cell = std::lower_bound(area_so_far.begin(), area_so_far.end(), uniform(words.c) * area_so_far.back());
    const auto [east, north] = positions[cell - area_so_far.begin()];
    const auto offset = [](std::uint32_t half_word) { return (half_word + 0.5) * 0x1p-16 - 0.5; };
    return {time, number, {east + sides[0] * offset(words.d >> 16), north + sides[1] * offset(words.d & 0xFFFF)}};
}

// Each year has candidates at the levels of a Poisson process of rate 1, and those whose level is
// under the hazard's rate occur. A higher rate thus keeps every event of a lower one, and adds others.
std::vector<Strike> Events::between(Index replicate, double start, double end) const {
    std::vector<Strike> found;
    const auto keep = [&](double time, int hazard, Words words) {
        if (start < time && time <= end) found.push_back(located(time, hazard, words));
    };
    for (int h = 0; h < int(hazards.size()); ++h) {
        const Hazard& hazard = hazards[h];
        for (std::uint32_t k = 0; k < hazard.times.size(); ++k)
            keep(hazard.times[k], h, philox(hazard.key, {std::uint32_t(replicate), k, 0, 1}));
        for (Index year = std::floor(start); hazard.rate > 0 && year < end; ++year) {
            double level = 0;
            for (std::uint32_t k = 0;; ++k) {
                const Words words = philox(hazard.key, {std::uint32_t(replicate), std::uint32_t(year), k, 0});
                if ((level -= std::log(uniform(words.a))) >= hazard.rate) break;
                keep(year + uniform(words.b), h, words);
            }
        }
    }
    std::stable_sort(found.begin(), found.end(), [](const Strike& a, const Strike& b) { return a.time < b.time; });
    return found;
}

void Events::apply(const Strike& strike, double* y, Index cells, const Index* places, Index cell_stride) const {
    const Hazard& hazard = hazards[strike.hazard];
    // The margin keeps rounding from deciding the fate of cells that lie on the edge.
    const double reach = hazard.radius ? *hazard.radius * *hazard.radius * (1 + 1e-9) : 0;
    for (Index i = 0; i < cells; ++i) {
        if (hazard.radius) {
            const double east = positions[i][0] - strike.centre[0], north = positions[i][1] - strike.centre[1];
            if (east * east + north * north > reach) continue;
        }
        for (std::size_t row = 0; row < hazard.survive.size(); ++row)
            y[places[row] + i * cell_stride] *= hazard.survive[row];
    }
}

}  // namespace notake
