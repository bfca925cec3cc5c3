#include "heat.hpp"
#include "packs.hpp"

namespace notake {
namespace {

// A tile of results stays in the registers while its terms are added up.
constexpr Index tile_height = 8, tile_width = 16;

// Some neighbouring rows of a band matrix, written out column by column from the `first` in use.
struct Strip {
    Index first, columns;
    Vector weights;
};

std::vector<Strip> strips(const Sparse& matrix, Index rows) {
    std::vector<Strip> found;
    for (Index top = 0; top < matrix.cells; top += rows) {
        const Index bottom = std::min(top + rows, matrix.cells);
        Index first = top, last = top;
        for (auto k = matrix.starts[top]; k < matrix.starts[bottom]; ++k)
            first = std::min<Index>(first, matrix.columns[k]), last = std::max<Index>(last, matrix.columns[k]);
        Strip strip{first, last - first + 1, Vector((last - first + 1) * rows)};
        for (Index i = top; i < bottom; ++i)
            for (auto k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
                strip.weights[(matrix.columns[k] - first) * rows + i - top] += matrix.values[k];
        found.push_back(std::move(strip));
    }
    return found;
}

struct Strided {
    const double* start;
    Index row, column;
};

// A tile of the product of two matrices. The columns of `right` lie side by side.
template <class P>
inline void multiply(Strided left, const double* right, Index right_row, Index terms, double* out, Index out_row) {
    constexpr int rows = P::width == 8 ? 8 : 4;  // AVX-512 has twice the registers
    for (Index top = 0; top < tile_height; top += rows)
        for (Index j = 0; j < tile_width; j += 2 * P::width) {
            typename P::Values near[rows] = {}, far[rows] = {};
#pragma GCC unroll 2
            for (Index k = 0; k < terms; ++k) {
                const double* from = right + k * right_row + j;
                const typename P::Values a = P::at(from), b = P::at(from + P::width);
#pragma GCC unroll 8
                for (int r = 0; r < rows; ++r) {
                    const double factor = left.start[(top + r) * left.row + k * left.column];
                    near[r] += factor * a, far[r] += factor * b;
                }
            }
#pragma GCC unroll 8
            for (int r = 0; r < rows; ++r) {
                double* to = out + (top + r) * out_row + j;
                P::at(to) = near[r], P::at(to + P::width) = far[r];
            }
        }
}

template <class P>
inline void copy_line(const double* from, double* to, Index count) {
    Index j = 0;
    for (; j + P::width <= count; j += P::width) P::at(to + j) = P::at(from + j);
    for (; j < count; ++j) to[j] = from[j];
}

struct SeparableHeat final : Heat {
    const Index height, width;
    const std::vector<Strip> down, across;

    SeparableHeat(const Sparse& down, const Sparse& across)
        : Heat(down.cells * across.cells),
          height(down.cells),
          width(across.cells),
          down(strips(down, tile_height)),
          across(strips(across, tile_width)) {}

    void diffuse(double* y, const std::vector<int>& rows, Vector& work) const override {
        // Whatever lies beyond the width is carried along, but is never a term of a real cell.
        const Index line = rounded_up(width, tile_width);
        const Index area = rounded_up(height, tile_height) * line;
        work.resize(std::max<std::size_t>(work.size(), 2 * area));
        double *padded = work.data(), *between = padded + area;
        in_packs([&](auto pack) {
            using P = decltype(pack);
            for (const int row : rows) {
                // A map that is made of whole tiles stays where it is.
                double *own = y + row * cells, *map = area == cells ? own : padded;
                if (map != own)
                    for (Index i = 0; i < height; ++i) copy_line<P>(own + i * width, map + i * line, width);
                for (Index top = 0; top < height; top += tile_height) {
                    const Strip& strip = down[top / tile_height];
                    for (Index j = 0; j < line; j += tile_width)
                        multiply<P>({strip.weights.data(), 1, tile_height}, map + strip.first * line + j, line,
                                    strip.columns, between + top * line + j, line);
                }
                for (Index top = 0; top < height; top += tile_height)
                    for (Index j = 0; j < line; j += tile_width) {
                        const Strip& strip = across[j / tile_width];
                        multiply<P>({between + top * line + strip.first, line, 1}, strip.weights.data(), tile_width,
                                    strip.columns, map + top * line + j, line);
                    }
                if (map != own)
                    for (Index i = 0; i < height; ++i) copy_line<P>(map + i * line, own + i * width, width);
            }
        });
    }
};

}  // namespace

std::shared_ptr<Heat> separable_heat(const Sparse& down, const Sparse& across) {
    return std::make_shared<SeparableHeat>(down, across);
}

}  // namespace notake
