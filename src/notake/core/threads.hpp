// Shares the work of one large solve among threads. Work is cut into pieces that do not depend on
// the number of threads, and so neither do the results.
#pragma once

#include <algorithm>
#include <functional>

#include "machine.hpp"

namespace notake {

// Gives the calling thread a team of this size, itself included. Returns the size before.
int use_threads(int count);

// Calls work(0) to work(count - 1), in any order and perhaps at once. They must not throw.
void in_parallel(Index count, const std::function<void(Index)>& work);

// Calls work(first, last) for the consecutive pieces of this length that make up [0, n).
template <class Work>
void in_pieces(Index n, Index length, Work work) {
    if (n <= length) return work(Index(0), n);
    in_parallel((n + length - 1) / length, [&](Index k) { work(k * length, std::min(n, (k + 1) * length)); });
}

// Values in a piece of a vector: some microseconds of work, which is what handing it over costs.
constexpr Index vector_piece = 8192;

}  // namespace notake
