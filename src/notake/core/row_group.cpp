#include "row_group.hpp"

#include <cmath>

#include "threads.hpp"
#include "vectors.hpp"

namespace notake {
namespace {

// Up to this order, whole blocks cost less than elimination would save, and they can be pivoted.
constexpr std::size_t largest_whole_block = 8;
// A row whose elimination would update more entries than this stays in the block.
constexpr Index most_fill = 400;
// Relative to the fastest local rate. A smaller pivot would cost too many digits.
constexpr double least_row_pivot = 1e-9;

}  // namespace

void RowGroup::plan() {
    pivots.clear(), remaining.clear(), blocks.reset(), band.reset(), multigrid.reset();
    const auto all = [&](auto test) {
        return std::all_of(set.nodes.begin(), set.nodes.end(), [&](int node) { return test(system.nodes[node]); });
    };
    const bool simple = !system.cooperative && all([](const Node& node) { return node.tridiagonal(); });
    const bool alone = set.nodes.size() == 1;
    kept = set.nodes;
    if (alone && kept[0] >= system.states && set.within.empty() && !system.nodes[kept[0]].moving &&
        !system.nodes[kept[0]].kernel) {
        kept.clear();  // its equation is u = b
        return;
    }
    if (alone ? system.nodes[kept[0]].local() : !simple || kept.size() > largest_whole_block) plan_elimination();
    else remaining = set.within;
    if (kept.empty()) return;

    const auto place = [&](int node) { return int(std::lower_bound(kept.begin(), kept.end(), node) - kept.begin()); };
    for (Term& term : remaining) term.row = place(term.row), term.column = place(term.column);
    const Index order = kept.size();
    on_map = !all([](const Node& node) { return !node.on_map; });
    if (on_map) return;
    if (simple) {
        blocks.emplace(system.cells, int(order));
    } else {
        const Reach extent = *system.reach(kept);
        band.emplace(system.cells * order, order * (extent.below + 1) - 1, order * (extent.above + 1) - 1,
                     !system.cooperative);
        interleaved.resize(system.cells * order);
    }
}

// Takes first the row that updates the fewest entries (Markowitz 1957).
void RowGroup::plan_elimination() {
    std::map<int, std::map<int, int>> sources, readers;  // off the diagonal, with their slots
    std::map<int, int> diagonal;
    int count = 0;
    const auto slot_for = [&](int row, int column) {
        if (row == column) return diagonal[row];
        const auto [entry, added] = sources[row].emplace(column, count);
        if (added) readers[column][row] = count++;
        return entry->second;
    };
    for (const int node : set.nodes) diagonal[node] = count++;
    slot_of_term.clear();
    for (const Term& term : set.within) slot_of_term.push_back(slot_for(term.row, term.column));

    std::set<std::pair<Index, int>> queue;
    const auto rank = [&](int node) { return std::pair(Index(sources[node].size() * readers[node].size()), node); };
    const auto enqueue = [&](int node) {
        if (system.nodes[node].local() && !unsafe.count(node)) queue.insert(rank(node));
    };
    for (const int node : set.nodes) enqueue(node);
    while (!queue.empty() && queue.begin()->first <= most_fill) {
        const int node = queue.begin()->second;
        queue.erase(queue.begin());
        Pivot pivot{node, diagonal[node], {}, {}, {}};
        std::set<int> neighbours;
        for (const auto& [other, at] : readers[node]) pivot.readers.push_back({other, at}), neighbours.insert(other);
        for (const auto& [other, at] : sources[node]) pivot.sources.push_back({other, at}), neighbours.insert(other);
        for (const int other : neighbours) queue.erase(rank(other));
        for (const int other : neighbours) sources[other].erase(node), readers[other].erase(node);
        for (const Link& reader : pivot.readers)
            for (const Link& source : pivot.sources) pivot.fill.push_back(slot_for(reader.node, source.node));
        for (const int other : neighbours) enqueue(other);
        diagonal.erase(node);
        pivots.push_back(std::move(pivot));
    }

    slots.resize(count * system.cells);
    kept.clear();
    for (const auto& [node, own] : diagonal) {
        kept.push_back(node);
        remaining.push_back({node, node, 1, slot(own)});
        for (const auto& [other, at] : sources[node]) remaining.push_back({node, other, 1, slot(at)});
    }
}

bool RowGroup::factor(double shift) {
    while (const auto failed = eliminate(shift)) {
        if (system.cooperative) return false;
        unsafe.insert(*failed);
        plan();
    }
    if (blocks) factor_tridiagonal(shift);
    if (on_map) factor_multigrid(shift);
    return !band || factor_band(shift);
}

// Returns the node whose pivot is not usable, if there is one.
std::optional<int> RowGroup::eliminate(double shift) {
    if (slots.empty()) return std::nullopt;
    const Index n = system.cells;
    std::fill(slots.begin(), slots.end(), 0.0);
    double fastest = std::abs(shift);
    for (std::size_t t = 0; t < set.within.size(); ++t) {
        const Term& term = set.within[t];
        double* target = slot(slot_of_term[t]);
        if (term.b) add_product(term.factor, term.a, term.b, target, n);
        else add_multiple(term.factor, term.a, target, n);
        if (system.cooperative || term.row != term.column) continue;
#pragma omp simd reduction(max : fastest)
        for (Index i = 0; i < n; ++i) fastest = std::max(fastest, std::abs(target[i]));
    }
    for (const Pivot& pivot : pivots) {
        const bool state = pivot.node < system.states;
        const double own = state ? shift : 1, least = set.nodes.size() == 1 ? -1 : least_row_pivot * (state ? fastest : 1);
        double* __restrict inverse = slot(pivot.slot);
        Index poor = 0;
        if (system.cooperative)
            for (Index i = 0; i < n; ++i) poor += !(own > inverse[i]);
        else
            for (Index i = 0; i < n; ++i) poor += std::abs(own - inverse[i]) <= least;
        if (poor) return pivot.node;
        for (Index i = 0; i < n; ++i) inverse[i] = 1 / (own - inverse[i]);
        const int* fill = pivot.fill.data();
        for (const Link& reader : pivot.readers) {
            double* __restrict multiplier = slot(reader.slot);
            for (Index i = 0; i < n; ++i) multiplier[i] *= inverse[i];
            for (const Link& source : pivot.sources) add_product(1, multiplier, slot(source.slot), slot(*fill++), n);
        }
    }
    return std::nullopt;
}

void RowGroup::factor_tridiagonal(double shift) {
    constexpr Index stretch = 256;  // cells whose blocks stay in the cache while terms are added
    const Index n = system.cells;
    const int order = blocks->order, area = order * order;
    for (Index first = 0; first < n; first += stretch) {
        const Index last = std::min(first + stretch, n);
        std::fill(blocks->blocks.begin() + first * area, blocks->blocks.begin() + last * area, 0.0);
        const auto add = [&](int row, int column, auto value_at) {
            double* __restrict target = blocks->blocks.data() + row * order + column;
#pragma GCC unroll 4
            for (Index i = first; i < last; ++i) target[i * area] += value_at(i);
        };
        for (int r = 0; r < order; ++r) {
            const Node& node = system.nodes[kept[r]];
            const double own = kept[r] < system.states ? shift : 1, d = node.coefficient;
            if (const auto* line = static_cast<const LineLaplacian*>(node.moving)) {
                blocks->neighbour[r] = -d * line->neighbour;
                const double end = own - d * line->diagonal(0), inside = own - d * line->diagonal(n / 2);
                add(r, r, [=](Index i) { return i == 0 || i == n - 1 ? end : inside; });
            } else {
                const double decay = node.kernel ? node.kernel->decay : 0;
                blocks->neighbour[r] = -decay;
                add(r, r, [&](Index i) { return own + decay * decay * (1 - (i == 0) - (i == n - 1)); });
            }
        }
        for (const Term& term : remaining) add(term.row, term.column, [term](Index i) { return -term.at(i); });
    }
    blocks->factor();
}

bool RowGroup::factor_band(double shift) {
    const Index n = system.cells, order = kept.size();
    band->clear();
    for (Index i = 0; i < n; ++i) {
        for (Index r = 0; r < order; ++r) {
            const Node& node = system.nodes[kept[r]];
            double* own = band->diagonal(i * order + r);
            *own += kept[r] < system.states ? shift : 1;
            if (node.moving) node.moving->add_row(i, -node.coefficient, own, order);
            if (!node.kernel) continue;
            const double decay = node.kernel->decay;
            *own += decay * decay * (1 - (i == 0) - (i == n - 1));
            if (i > 0) own[-order] -= decay;
            if (i < n - 1) own[order] -= decay;
        }
        for (const Term& term : remaining) {
            double* target = band->diagonal(i * order + term.row) + term.column - term.row;
            if (const Operator* spread = system.nodes[kept[term.column]].spread) spread->add_row(i, -term.at(i), target, order);
            else *target -= term.at(i);
        }
    }
    return band->factor();
}

void RowGroup::factor_multigrid(double shift) {
    if (!multigrid) {
        std::vector<const Sparse*> laplacians;
        std::vector<double> coefficients;
        for (const int node : kept) {
            laplacians.push_back(static_cast<const Sparse*>(system.nodes[node].moving));
            coefficients.push_back(system.nodes[node].coefficient);
        }
        multigrid = std::make_unique<Multigrid>(laplacians, coefficients);
    }
    const Index width = multigrid->width, area = multigrid->order * width, *cells = multigrid->cells().data();
    double* all = multigrid->blocks().data();
    in_pieces(system.cells, vector_piece / area + 1, [&](Index first, Index last) {
        std::fill(all + first * area, all + last * area, 0.0);
        for (std::size_t r = 0; r < kept.size(); ++r)
            for (Index i = first; i < last; ++i) all[i * area + r * width + r] = kept[r] < system.states ? shift : 1;
        for (const Term& term : remaining)
            for (Index i = first; i < last; ++i) all[i * area + term.column * width + term.row] -= term.at(cells[i]);
    });
    multigrid->factor();
}

void RowGroup::solve(double* const* unknowns, double* const* outputs) {
    const Index n = system.cells, order = kept.size();
    for (const Term& term : set.received) term.add(outputs[term.column], unknowns[term.row], n);
    for (const Pivot& pivot : pivots)
        for (const Link& reader : pivot.readers)
            add_product(1, slot(reader.slot), unknowns[pivot.node], unknowns[reader.node], n);

    rows.clear();
    for (const int node : kept) rows.push_back(unknowns[node]);
    if (blocks) blocks->solve(rows.data());
    if (multigrid) multigrid->solve(rows.data());
    if (band && order == 1) band->solve(rows[0]);
    if (band && order > 1) {
        for (Index r = 0; r < order; ++r)
            for (Index i = 0; i < n; ++i) interleaved[i * order + r] = rows[r][i];
        band->solve(interleaved.data());
        for (Index r = 0; r < order; ++r)
            for (Index i = 0; i < n; ++i) rows[r][i] = interleaved[i * order + r];
    }
    for (const int node : set.nodes) {
        const double* u = unknowns[node];
        // Nothing enters a coupling that has been cut, and its output starts as zero.
        if (const Operator* spread = system.nodes[node].spread; spread && std::any_of(u, u + n, [](double v) { return v != 0; }))
            spread->apply(u, outputs[node], 1);
    }

    for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot) {
        double* __restrict u = unknowns[pivot->node];
        for (const Link& source : pivot->sources) add_product(1, slot(source.slot), outputs[source.node], u, n);
        const double* inverse = slot(pivot->slot);
        for (Index i = 0; i < n; ++i) u[i] *= inverse[i];
    }
}

}  // namespace notake
