#include "multigrid.hpp"

#include <cmath>

#include "invert.hpp"
#include "packs.hpp"
#include "threads.hpp"
#include "vectors.hpp"

namespace notake {
namespace {

constexpr Index largest_coarsest = 100;  // unknowns on the coarsest level
constexpr Index piece_nodes = 1024;

constexpr int width_for(int order) { return order <= 2 ? 2 : (order + 3) / 4 * 4; }

// The states of a node lie side by side in vectors. `Order` is 0 if it is not known when compiling.
template <int Order>
struct NodeLayout {
    using Lanes = typename Pack<Order == 1 || Order == 2 ? 2 : 4>::Aligned;
    int given;
    int order() const { return Order ? Order : given; }
    int parts() const { return (order() + 3) / 4; }
    static Lanes* view(double* values) { return reinterpret_cast<Lanes*>(values); }
    static const Lanes* view(const double* values) { return reinterpret_cast<const Lanes*>(values); }

    // Part p of row i of the matrix, times x.
    inline Lanes times(const SparseRows& matrix, Index i, const Lanes* x, int p, int stride) const {
        Lanes sum = {};
        for (Index k = matrix.starts[i]; k < matrix.starts[i + 1]; ++k)
            sum += matrix.values[k] * x[Index(matrix.columns[k]) * stride + p];
        return sum;
    }
};

template <class Work>
inline void with_layout(int order, Work work) {
    with_constant<1, 2, 3, 4, 6, 0>(order, [&](auto known) { work(NodeLayout<known()>{order}); });
}

// Gauss-Seidel on nodes of one colour. In a first sweep the later colours are still zero.
VECTORIZED void relax(int order, const Level& level, const double* rates, Multigrid::Grid& grid, bool first_sweep,
                      Index first, Index last) {
    with_layout(order, [&](auto layout) {
        const int parts = layout.parts();
        const auto *b = layout.view(grid.b.data()), *inverse = layout.view(grid.blocks.data());
        auto *x = layout.view(grid.x.data()), *sums = layout.view(grid.residual.data());
        for (Index i = first; i < last; ++i) {
            for (int p = 0; p < parts; ++p) {
                auto sum = b[i * parts + p];
                const auto* rate = layout.view(rates) + p;
                for (const Level::Parts& laplacian : level.laplacians) {
                    auto inflow = layout.times(laplacian.earlier, i, x, p, parts);
                    if (!first_sweep) inflow += layout.times(laplacian.later, i, x, p, parts);
                    sum += *rate * inflow, rate += parts;
                }
                sums[i * parts + p] = sum;
            }
            const double* own = reinterpret_cast<const double*>(sums + i * parts);
            for (int p = 0; p < parts; ++p) {
                auto value = inverse[i * layout.order() * parts + p] * own[0];
                for (int c = 1; c < layout.order(); ++c) value += inverse[(i * layout.order() + c) * parts + p] * own[c];
                x[i * parts + p] = value;
            }
        }
    });
}

// After a first sweep, all that is out of balance is what came later.
VECTORIZED void find_residual(int order, const Level& level, const double* rates, Multigrid::Grid& grid, Index first,
                              Index last) {
    with_layout(order, [&](auto layout) {
        const int parts = layout.parts();
        const auto* x = layout.view(grid.x.data());
        auto* residual = layout.view(grid.residual.data());
        for (Index i = first; i < last; ++i)
            for (int p = 0; p < parts; ++p) {
                typename decltype(layout)::Lanes sum = {};
                const auto* rate = layout.view(rates) + p;
                for (const Level::Parts& laplacian : level.laplacians)
                    sum += *rate * layout.times(laplacian.later, i, x, p, parts), rate += parts;
                residual[i * parts + p] = sum;
            }
    });
}

// out = matrix * in, where a node has `columns` values for each state. With a `mask`, the product
// is multiplied by it and added.
VECTORIZED void transfer(int order, const SparseRows& matrix, const double* in, double* out, int columns,
                         const double* mask, Index first, Index last) {
    with_layout(order, [&](auto layout) {
        const auto each = [&](int parts, auto write) {
            for (Index i = first; i < last; ++i)
                for (int p = 0; p < parts; ++p)
                    write(layout.view(out)[i * parts + p], layout.times(matrix, i, layout.view(in), p, parts), p);
        };
        const auto assign = [](auto& target, const auto& value, int) { target = value; };
        if (mask) each(layout.parts(), [&](auto& target, const auto& value, int p) { target += layout.view(mask)[p] * value; });
        else if (columns == 1) each(layout.parts(), assign);
        else each(layout.parts() * columns, assign);
    });
}

// Of the Laplacians' diagonals, times the state's coefficients.
double own_diffusion(const Level& level, const double* rates, int width, Index node, int state) {
    double sum = 0;
    for (const Level::Parts& laplacian : level.laplacians) sum += rates[state] * laplacian.own[node], rates += width;
    return sum;
}

template <int Order>
void invert_blocks(int given, const Level& level, const double* rates, double* blocks, Index first, Index last) {
    const int order = Order ? Order : given, width = width_for(order);
    Vector packed(order * order);
    std::vector<int> swaps(order);
    for (Index i = first; i < last; ++i) {
        double* block = blocks + i * order * width;
        for (int c = 0; c < order; ++c) {
            for (int r = 0; r < order; ++r) packed[c * order + r] = block[c * width + r];
            packed[c * order + c] -= own_diffusion(level, rates, width, i, c);
        }
        invert<Order>(packed.data(), order, swaps.data());
        for (int c = 0; c < order; ++c)
            for (int r = 0; r < order; ++r) block[c * width + r] = packed[c * order + r];
    }
}

std::vector<const Sparse*> without_repeats(const std::vector<const Sparse*>& all) {
    std::vector<const Sparse*> some;
    for (const Sparse* own : all)
        if (own && std::find(some.begin(), some.end(), own) == some.end()) some.push_back(own);
    return some;
}

}  // namespace

Multigrid::Multigrid(const std::vector<const Sparse*>& laplacians, const std::vector<double>& coefficients)
    : order(int(laplacians.size())),
      width(width_for(order)),
      distinct(without_repeats(laplacians)),
      rates(distinct.size() * width),
      hierarchy(Hierarchy::of(distinct)) {
    for (std::size_t k = 0; k < distinct.size(); ++k)
        for (int s = 0; s < order; ++s) rates[k * width + s] = laplacians[s] == distinct[k] ? coefficients[s] : 0;
    for (const Level& level : hierarchy->levels) {
        const Index size = level.nodes() * width;
        grids.push_back({Vector(size * order), Vector(size), Vector(size), Vector(size), Vector(width)});
    }
}

// A state that changes faster than it diffuses between these nodes needs no coarser ones. They would
// only carry its errors to far cells, where it may be very rare.
bool Multigrid::needs_coarser(std::size_t depth) {
    const Level& level = hierarchy->levels[depth];
    Grid& grid = grids[depth];
    for (int s = 0; s < order; ++s) {
        bool spreads = false;
        for (Index i = 0; i < level.nodes() && !spreads; ++i)
            spreads = -own_diffusion(level, rates.data(), width, i, s) > std::max(grid.blocks[(i * order + s) * width + s], 0.0);
        grid.corrected[s] = spreads;
    }
    return std::count(grid.corrected.begin(), grid.corrected.end(), 1.0);
}

void Multigrid::factor() {
    inverse.clear();
    for (deepest = 0;; ++deepest) {
        const Level& level = hierarchy->levels[deepest];
        double* blocks = grids[deepest].blocks.data();
        if (level.nodes() * order <= largest_coarsest) return invert_whole(deepest);
        const bool last = deepest + 1 == grids.size() || !needs_coarser(deepest);
        if (!last)
            in_pieces(level.averaging.rows(), piece_nodes / 4, [&](Index first, Index end) {
                vectorized<transfer>(order, level.averaging, blocks, grids[deepest + 1].blocks.data(), order, nullptr,
                                     first, end);
            });
        in_pieces(level.nodes(), piece_nodes, [&](Index first, Index end) {
            with_constant<1, 2, 3, 4, 6, 0>(order, [&](auto known) { invert_blocks<known()>(order, level, rates.data(), blocks, first, end); });
        });
        if (last) return;
    }
}

void Multigrid::invert_whole(std::size_t depth) {
    const Level& level = hierarchy->levels[depth];
    const Index n = level.nodes() * order;
    inverse.assign(n * n, 0.0);
    for (Index i = 0; i < level.nodes(); ++i)
        for (int r = 0; r < order; ++r) {
            double* row = inverse.data() + (i * order + r) * n;
            for (int c = 0; c < order; ++c) row[i * order + c] = grids[depth].blocks[(i * order + c) * width + r];
            row[i * order + r] -= own_diffusion(level, rates.data(), width, i, r);
            for (std::size_t k = 0; k < distinct.size(); ++k)
                for (const SparseRows* part : {&level.laplacians[k].earlier, &level.laplacians[k].later})
                    for (Index e = part->starts[i]; e < part->starts[i + 1]; ++e)
                        row[part->columns[e] * order + r] -= rates[k * width + r] * part->values[e];
        }
    int swaps[largest_coarsest];
    invert<0>(inverse.data(), int(n), swaps);
}

void Multigrid::cycle(std::size_t depth) {
    const Level& level = hierarchy->levels[depth];
    Grid& grid = grids[depth];
    if (depth == deepest && !inverse.empty()) {
        const Index n = level.nodes() * order;
        const auto place = [&](Index k) { return k / order * width + k % order; };
        for (Index k = 0; k < n; ++k) grid.residual[k] = grid.b[place(k)];
        for (Index k = 0; k < n; ++k) grid.x[place(k)] = dot(inverse.data() + k * n, grid.residual.data(), n);
        return;
    }
    const auto from = [&](Index start, Index stop, auto work) {
        in_pieces(stop - start, piece_nodes, [&](Index first, Index last) { work(start + first, start + last); });
    };
    const auto sweep = [&](bool first_sweep) {
        for (std::size_t colour = 1; colour < level.colour_starts.size(); ++colour)
            from(level.colour_starts[colour - 1], level.colour_starts[colour], [&](Index first, Index last) {
                vectorized<relax>(order, level, rates.data(), grid, first_sweep, first, last);
            });
    };
    sweep(true);
    if (depth < deepest) {
        Grid& coarse = grids[depth + 1];
        from(0, level.nodes(), [&](Index first, Index last) {
            vectorized<find_residual>(order, level, rates.data(), grid, first, last);
        });
        from(0, level.averaging.rows(), [&](Index first, Index last) {
            vectorized<transfer>(order, level.averaging, grid.residual.data(), coarse.b.data(), 1, nullptr, first, last);
        });
        cycle(depth + 1);
        // The next sweep overwrites the first colour without reading it.
        from(level.colour_starts[1], level.nodes(), [&](Index first, Index last) {
            vectorized<transfer>(order, level.interpolation, coarse.x.data(), grid.x.data(), 1, grid.corrected.data(),
                                 first, last);
        });
    }
    sweep(false);
}

void Multigrid::solve(double* const* rows) {
    const Index* cell = cells().data();
    const auto each = [&](auto copy) {
        in_pieces(cells().size(), piece_nodes, [&](Index first, Index last) {
            for (int s = 0; s < order; ++s)
                for (Index i = first; i < last; ++i) copy(rows[s][cell[i]], i * width + s);
        });
    };
    double *b = grids[0].b.data(), *x = grids[0].x.data();
    each([&](double value, Index place) { b[place] = value; });
    cycle(0);
    each([&](double& value, Index place) { value = x[place]; });
}

}  // namespace notake
