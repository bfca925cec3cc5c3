#include "coarsening.hpp"

#include <numeric>

namespace notake {
namespace {

// A link is strong from this share of its node's strongest on. Below a quarter, so that the
// diagonal links that coarsening makes count too.
constexpr double strong_share = 0.2;
constexpr Index fewest_nodes = 4;
constexpr double smoothing = 2. / 3;  // the usual damping of Jacobi's method

template <class Visit>
void for_row(const SparseRows& a, Index i, Visit visit) {
    for (Index k = a.starts[i]; k < a.starts[i + 1]; ++k) visit(Index(a.columns[k]), a.values[k]);
}

double entry(const SparseRows& a, Index i, Index j) {
    double sum = 0;
    for_row(a, i, [&](Index column, double value) { sum += column == j ? value : 0; });
    return sum;
}

// `fill(i, add)` gives the terms of row i, in any order; those of one column are summed.
template <class Fill>
SparseRows summed(Index rows, Index columns, Fill fill) {
    SparseRows out;
    std::vector<Index> slots(columns, -1);
    for (Index i = 0; i < rows; ++i) {
        fill(i, [&](Index j, double value) {
            if (slots[j] >= out.starts[i]) out.values[slots[j]] += value;
            else slots[j] = out.values.size(), out.add(j, value);
        });
        out.end_row();
    }
    return out;
}

SparseRows product(const SparseRows& a, const SparseRows& b, Index columns) {
    return summed(a.rows(), columns, [&](Index i, auto add) {
        for_row(a, i, [&](Index k, double left) { for_row(b, k, [&](Index j, double right) { add(j, left * right); }); });
    });
}

// Rows in the given order, with their columns renumbered.
SparseRows permuted(const SparseRows& a, const std::vector<Index>& order, const std::vector<Index>& numbers) {
    SparseRows out;
    for (const Index i : order) {
        for_row(a, i, [&](Index j, double value) { out.add(numbers[j], value); });
        out.end_row();
    }
    return out;
}

// The links between nodes that every Laplacian has, each at its weakest.
SparseRows shared_links(const std::vector<SparseRows>& laplacians) {
    SparseRows links;
    for (Index i = 0; i < laplacians[0].rows(); ++i) {
        for_row(laplacians[0], i, [&](Index j, double value) {
            for (std::size_t k = 1; k < laplacians.size(); ++k) value = std::min(value, entry(laplacians[k], i, j));
            if (j != i && value > 0) links.add(j, value);
        });
        links.end_row();
    }
    return links;
}

// Calls visit(node, the neighbour that it was reached from or -1), breadth first.
template <class Visit>
void spread_over(const SparseRows& links, Visit visit) {
    std::vector<bool> seen(links.rows());
    std::vector<Index> queue;
    for (Index root = 0, next = 0; root < links.rows(); ++root) {
        if (!seen[root]) seen[root] = true, queue.push_back(root), visit(root, Index(-1));
        for (; next < Index(queue.size()); ++next)
            for_row(links, queue[next], [&](Index j, double) {
                if (!seen[j]) seen[j] = true, visit(j, queue[next]), queue.push_back(j);
            });
    }
}

// Each node's habitat, up to a factor: between two at equal density, as much goes each way.
Vector habitats(const SparseRows& links) {
    Vector sizes(links.rows(), 1.0);
    spread_over(links, [&](Index i, Index from) {
        if (from < 0) return;
        const double back = entry(links, i, from);
        sizes[i] = sizes[from] * (back > 0 ? entry(links, from, i) / back : 1);
    });
    return sizes;
}

// Breadth first, which gives a raster the two colours of a chessboard.
std::vector<Index> colours_of(const std::vector<SparseRows>& laplacians) {
    const Index n = laplacians[0].rows();
    // A link may have no way back, so a node also keeps clear of those that read it.
    std::vector<std::vector<std::int32_t>> one_way(n);
    std::vector<Index> colours(n, -1), taken_for(n + 1, -1);
    spread_over(laplacians[0], [&](Index i, Index) {
        for (const SparseRows& laplacian : laplacians)
            for_row(laplacian, i, [&](Index j, double) {
                if (colours[j] >= 0) taken_for[colours[j]] = i;
            });
        for (const Index colour : one_way[i]) taken_for[colour] = i;
        Index colour = 0;
        while (taken_for[colour] == i) ++colour;
        colours[i] = colour;
        for (const SparseRows& laplacian : laplacians)
            for_row(laplacian, i, [&](Index j, double value) {
                if (colours[j] < 0 && value != 0 && entry(laplacian, j, i) == 0) one_way[j].push_back(colour);
            });
    });
    return colours;
}

// Groups each node with its strong neighbours, and returns the smoothed membership of the groups,
// whose rows sum to 1. A node without links joins none.
SparseRows interpolation_for(const SparseRows& links, Index& groups) {
    const Index n = links.rows();
    Vector strong(n);
    for (Index i = 0; i < n; ++i) for_row(links, i, [&](Index, double value) { strong[i] = std::max(strong[i], strong_share * value); });
    const auto for_partners = [&](Index i, auto visit) {
        for_row(links, i, [&](Index j, double value) {
            if (value >= strong[i] && entry(links, j, i) >= strong[j]) visit(j);
        });
    };
    std::vector<Index> group(n, -1);
    groups = 0;
    for (Index i = 0; i < n; ++i) {
        if (group[i] >= 0) continue;
        Index partners = 0, taken = 0;
        for_partners(i, [&](Index j) { ++partners, taken += group[j] >= 0; });
        if (!partners || taken) continue;
        for_partners(i, [&](Index j) { group[j] = groups; });
        group[i] = groups++;
    }
    const std::vector<Index> founders = group;
    for (Index i = 0; i < n; ++i) {
        if (group[i] >= 0 || strong[i] == 0) continue;
        Index best = -1;
        const auto merit = [&](Index j) {
            const double value = entry(links, i, j);
            return std::pair(value >= strong[i] && founders[j] >= 0, value);
        };
        for_row(links, i, [&](Index j, double) { best = best < 0 || merit(j) > merit(best) ? j : best; });
        if (group[best] < 0) group[best] = groups++;
        group[i] = group[best];
    }
    return summed(n, groups, [&](Index i, auto add) {
        if (group[i] < 0) return;
        const auto counts = [&](Index j, double value) { return value >= strong[i] && group[j] >= 0; };
        double total = 0;
        for_row(links, i, [&](Index j, double value) { total += counts(j, value) ? value : 0; });
        add(group[i], total > 0 ? 1 - smoothing : 1);
        for_row(links, i, [&](Index j, double value) {
            if (counts(j, value)) add(group[j], smoothing * value / total);
        });
    });
}

// The weighted transpose of the interpolation, with rows that sum to 1. `sizes` become the groups'.
SparseRows averaging_for(const SparseRows& interpolation, Index groups, Vector& sizes) {
    SparseRows out{std::vector<Index>(groups + 1), interpolation.columns, interpolation.values};
    Vector totals(groups);
    for (Index i = 0; i < interpolation.rows(); ++i)
        for_row(interpolation, i, [&](Index j, double value) { ++out.starts[j + 1], totals[j] += value * sizes[i]; });
    std::partial_sum(out.starts.begin(), out.starts.end(), out.starts.begin());
    std::vector<Index> next = out.starts;
    for (Index i = 0; i < interpolation.rows(); ++i)
        for_row(interpolation, i, [&](Index j, double value) {
            out.columns[next[j]] = std::int32_t(i), out.values[next[j]++] = value * sizes[i] / totals[j];
        });
    sizes = totals;
    return out;
}

Level::Parts split(const SparseRows& laplacian) {
    Level::Parts parts{{}, {}, Vector(laplacian.rows())};
    for (Index i = 0; i < laplacian.rows(); ++i) {
        for_row(laplacian, i, [&](Index j, double value) {
            if (j == i) parts.own[i] += value;
            else if (value != 0) (j < i ? parts.earlier : parts.later).add(j, value);
        });
        parts.earlier.end_row(), parts.later.end_row();
    }
    return parts;
}

}  // namespace

std::shared_ptr<const Hierarchy> Hierarchy::of(const std::vector<const Sparse*>& laplacians) {
    thread_local std::vector<Sparse> last;
    thread_local std::shared_ptr<const Hierarchy> made;
    const auto equal = [](const Sparse* a, const Sparse& b) {
        return a->starts == b.starts && a->columns == b.columns && a->values == b.values;
    };
    if (!std::equal(laplacians.begin(), laplacians.end(), last.begin(), last.end(), equal)) {
        last.clear();
        made = std::make_shared<Hierarchy>(laplacians);
        for (const Sparse* own : laplacians) last.push_back(*own);
    }
    return made;
}

Hierarchy::Hierarchy(const std::vector<const Sparse*>& finest) {
    std::vector<SparseRows> laplacians;
    for (const Sparse* own : finest) laplacians.push_back({{own->starts.begin(), own->starts.end()}, own->columns, own->values});
    SparseRows links = shared_links(laplacians), interpolation, averaging;
    Vector sizes = habitats(links);
    std::vector<Index> finer_order, finer_numbers;
    while (true) {
        const Index n = links.rows();
        const std::vector<Index> colours = colours_of(laplacians);
        Level level;
        level.colour_starts.resize(*std::max_element(colours.begin(), colours.end()) + 2);
        for (const Index colour : colours) ++level.colour_starts[colour + 1];
        std::partial_sum(level.colour_starts.begin(), level.colour_starts.end(), level.colour_starts.begin());
        std::vector<Index> order(n), numbers(n), next = level.colour_starts;
        for (Index i = 0; i < n; ++i) order[numbers[i] = next[colours[i]]++] = i;
        for (const SparseRows& laplacian : laplacians) level.laplacians.push_back(split(permuted(laplacian, order, numbers)));
        if (levels.empty()) {
            cells = order;
        } else {
            levels.back().interpolation = permuted(interpolation, finer_order, numbers);
            levels.back().averaging = permuted(averaging, order, finer_numbers);
        }
        levels.push_back(std::move(level));
        if (n <= fewest_nodes) return;

        Index groups;
        interpolation = interpolation_for(links, groups);
        if (!groups) return;
        averaging = averaging_for(interpolation, groups, sizes);
        for (SparseRows& laplacian : laplacians) laplacian = product(averaging, product(laplacian, interpolation, groups), groups);
        links = shared_links(laplacians);
        finer_order = std::move(order), finer_numbers = std::move(numbers);
    }
}

}  // namespace notake
