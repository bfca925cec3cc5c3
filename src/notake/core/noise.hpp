// Lognormal noise that is drawn for each year, as a forcing of parameters or fields.
#pragma once

#include <optional>

#include "forcing.hpp"
#include "random.hpp"
#include "spatial_factor.hpp"

namespace notake {

// The whole number at or below a time.
Index year_of(double time);
inline Index floor_divide(Index a, Index b) { return a / b - (a % b < 0); }

// e(year) = memory e(the year nearer to 0) + shock z, for a vector e with one entry for each noise
// and independent standard normal z. Both are square matrices, by rows.
struct Autoregression {
    std::vector<double> memory, shock;
};

// Noises that are correlated with one another. Year 0 is drawn from the stationary distribution,
// and the process is run outward from it, so that a year's values do not depend on when a run starts.
class Noise {
public:
    // Without `space`, noise is the same in every cell.
    Noise(BatchPtr batch, std::vector<std::uint64_t> keys, std::vector<double> sds, Autoregression start,
          Autoregression forward, Autoregression backward, std::shared_ptr<const SpatialFactor> space);

    // The factors of one noise in one year, at place * lanes + lane.
    const double* factors(Index year, Index which);

    const BatchPtr batch;
    const Index places, count;

private:
    static constexpr Index span = 8;  // years that are drawn at once, so that they fill vector lanes

    // e for `span` years, at (year * count + noise) * columns + column.
    struct Block {
        std::optional<Index> number;
        Vector e;
    };

    void begin_batch();
    const double* block(Index number);
    void draw(Index number, Vector& e);
    void draw_shocks(Index number);
    double* edge(Index number);

    const std::vector<std::uint64_t> keys;
    const std::vector<double> sds;
    const Autoregression start, forward, backward;
    const std::shared_ptr<const SpatialFactor> space;
    const Index columns;
    const bool remembers;
    std::vector<std::uint32_t> replicate_of, place_of;  // for each column
    Index first = -1;
    // Two blocks are kept. Any other is drawn again from its edge: e in the year next to it on the
    // side of year 0. Those of blocks from `earliest` to `latest` are known.
    Block blocks[2];
    Vector edges_ahead, edges_behind;
    Index earliest = 0, latest = 0;
    std::optional<Index> current_year;
    Vector shocks, field, current;
};

// One of the noises, as a parameter (`cells` is 1) or as a field.
struct NoiseFactor final : Forcing {
    NoiseFactor(std::shared_ptr<Noise> noise, Index which, Index cells);
    void write(double time, double* out) const override;

    const std::shared_ptr<Noise> noise;
    const Index which;
};

}  // namespace notake
