// Counter-based random numbers: each is a function of a key and of its place in the stream, so no
// number depends on which others were drawn.
#pragma once

#include <cstdint>
#include <memory>

#include "machine.hpp"

namespace notake {

struct Words {
    std::uint32_t a, b, c, d;
};

// Philox4x32-10 of Salmon, Moraes, Dror & Shaw (2011).
Words philox(std::uint64_t key, Words counter);

// Strictly between 0 and 1.
inline double uniform(std::uint32_t word) { return std::int32_t(word) * 0x1p-32 + (0.5 + 0x1p-33); }

// The functions below take arrays of a multiple of this length. Every entry then goes through the
// same instructions, and is rounded alike wherever it stands.
constexpr Index random_width = 32;
inline Index padded_for_random(Index n) { return (n + random_width - 1) / random_width * random_width; }

// Four standard normal numbers for each of n pairs of a replicate and a place, as four rows of n.
// `draw` says which four of that pair's stream. None is beyond 6.8.
void normals(std::uint64_t key, const std::uint32_t* replicates, const std::uint32_t* places, std::int32_t draw,
             Index n, double* out);

// out = exp(sd * e - sd^2 / 2), whose mean is 1 if e is standard normal.
void lognormal_factors(const double* e, double sd, Index n, double* out);

// The replicates that are being run: `lanes` of them side by side, numbered from `first`. A value
// for each of them in each cell is stored at cell * lanes + lane.
struct Batch {
    Index first;
    const Index lanes;
    const bool mirrored;  // whether each odd replicate has the noise of the one before, with its sign changed
};
using BatchPtr = std::shared_ptr<Batch>;

}  // namespace notake
