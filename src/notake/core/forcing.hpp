// Inputs that change with time: one number, or one for each cell.
#pragma once

#include <memory>

#include "machine.hpp"

namespace notake {

struct Forcing {
    const Index width;  // 1, or the number of cells
    explicit Forcing(Index width) : width(width) {}
    virtual ~Forcing() = default;
    virtual void write(double time, double* out) const = 0;
};
using ForcingPtr = std::shared_ptr<Forcing>;

// Values at rising times. Each holds until the next time, or if `linear` moves evenly towards the
// next value. The first and the last hold beyond the ends, unless the series repeats.
struct Series final : Forcing {
    // `values` has a row of `width` for each time. A `period` of 0 means no repeat.
    Series(std::vector<double> times, std::vector<double> values, bool linear, double period);
    void write(double time, double* out) const override;

    const std::vector<double> times, values;
    const bool linear;
    const double period;
};

}  // namespace notake
