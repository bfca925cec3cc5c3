// Catastrophes: at an instant, only a share of each state survives, everywhere or within a radius.
#pragma once

#include <array>
#include <optional>

#include "random.hpp"

namespace notake {

using Point = std::array<double, 2>;

// One kind of event.
struct Hazard {
    std::uint64_t key;
    std::vector<double> times;    // at which it surely comes
    double rate;                  // of the Poisson process, over the whole seascape
    std::vector<double> survive;  // for each row of the system
    std::optional<double> radius;
    std::optional<Point> centre;  // by default a point of the habitat is drawn anew each time
};

struct Strike {
    double time;
    int hazard;
    Point centre;
};

class Events {
public:
    // `positions`, `areas` and `sides` are those of the cells, and are needed only for hazards with a radius.
    Events(std::vector<Hazard> hazards, std::vector<Point> positions, const std::vector<double>& areas, Point sides);

    // Those of one replicate in (start, end], in order of time.
    std::vector<Strike> between(Index replicate, double start, double end) const;
    // The density of a row in a cell is y[places[row] + cell * cell_stride].
    void apply(const Strike& strike, double* y, Index cells, const Index* places, Index cell_stride) const;
    bool fit(Index rows, Index cells) const;

private:
    Strike located(double time, int hazard, Words words) const;

    const std::vector<Hazard> hazards;
    const std::vector<Point> positions;
    const Point sides;
    std::vector<double> area_so_far;
};

}  // namespace notake
