#include "sliced_rows.hpp"

#include <numeric>

#include "packs.hpp"
#include "threads.hpp"

namespace notake {
namespace {

// Rows are sorted by length only among so many, since neighbours read the same cells.
constexpr Index window = 1024;

}  // namespace

SlicedRows::SlicedRows(const Sparse& matrix) {
    const Index n = matrix.cells;
    const auto length = [&](Index row) { return row < 0 ? 0 : matrix.starts[row + 1] - matrix.starts[row]; };
    const auto take = [&](Index row, Index k) {
        columns.push_back(matrix.columns[matrix.starts[row] + k]), values.push_back(matrix.values[matrix.starts[row] + k]);
    };
    std::vector<std::int32_t> order(n);
    std::iota(order.begin(), order.end(), 0);
    for (Index i = 0; i < n; i += window)
        std::stable_sort(order.begin() + i, order.begin() + std::min(i + window, n),
                         [&](Index a, Index b) { return length(a) > length(b); });
    columns.reserve(matrix.values.size()), values.reserve(matrix.values.size());
    for (Index i = 0; i < n; i += height) {
        Slice& slice = slices.emplace_back();
        slice.start = values.size();
        for (int j = 0; j < height; ++j) slice.lengths[j] = length(slice.rows[j] = i + j < n ? order[i + j] : -1);
        const Index shared = slice.lengths[height - 1];
        for (Index k = 0; k < shared; ++k)
            for (const Index row : slice.rows) take(row, k);
        for (const Index row : slice.rows)
            for (Index k = shared; k < length(row); ++k) take(row, k);
    }
}

void SlicedRows::apply(const double* in, double* out, double scale) const {
    using Pair = Pack<2>;
    const Index count = slices.size();
    in_pieces(count, count * vector_piece / Index(values.size() + 1) + 1, [&](Index first, Index last) {
        for (Index i = first; i < last; ++i) {
            const Slice& slice = slices[i];
            const std::int32_t* column = columns.data() + slice.start;
            const double* value = values.data() + slice.start;
            const Index shared = slice.lengths[height - 1];
            Pair::Values upper = {}, lower = {};
            for (Index k = 0; k < shared; ++k, column += height, value += height) {
                __builtin_prefetch(value + 256);
                upper += Pair::at(value) * Pair::Values{in[column[0]], in[column[1]]};
                lower += Pair::at(value + 2) * Pair::Values{in[column[2]], in[column[3]]};
            }
            const double sums[height] = {upper[0], upper[1], lower[0], lower[1]};
            for (int j = 0; j < height && slice.rows[j] >= 0; ++j) {
                double sum = sums[j];
                for (Index k = shared; k < slice.lengths[j]; ++k) sum += *value++ * in[*column++];
                out[slice.rows[j]] = scale * sum;
            }
        }
    });
}

}  // namespace notake
