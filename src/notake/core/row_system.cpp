#include "row_system.hpp"

#include <unordered_map>

#include "feedback.hpp"
#include "kernels.hpp"
#include "vectors.hpp"

namespace notake {
namespace {

// Beyond these a band is slower than iteration, or too large: multiplications to eliminate one
// unknown, values stored, and moving rows in a sparse set, such as the ages of a species.
constexpr Index most_band_work = 70'000, most_band_values = 60'000'000, most_moving_rows = 32;
// A sparse matrix of a wider reach is iterated on, unless pivots are wanted.
constexpr Index widest_sparse = 16;
// Multigrid keeps a dense block for each cell. More states than this are mostly chains of ages.
constexpr Index most_multigrid_states = 16;

}  // namespace

void Term::add(const double* in, double* __restrict out, Index n) const {
    if (!b) return add_product(factor, a, in, out, n);
    for (Index i = 0; i < n; ++i) out[i] += factor * a[i] * b[i] * in[i];
}

RowSystem::RowSystem(const Jacobian& jacobian, bool cooperative)
    : cells(jacobian.cells), states(jacobian.states), cooperative(cooperative), ones(cells, 1.0) {
    add_states(jacobian.diffusion);
    add_couplings(jacobian);
    split();
}

int RowSystem::add_node(Node node) {
    nodes.push_back(node);
    return int(nodes.size()) - 1;
}

void RowSystem::add_states(const Diffusion& diffusion) {
    Index stored = 0, moving = 0;
    for (int s = 0; s < states; ++s) moving += diffusion.of(s) != nullptr;
    for (int s = 0; s < states; ++s) {
        const Operator* laplacian = diffusion.of(s);
        add_node({nullptr, laplacian, diffusion.coefficients[s]});
        if (nodes[s].tridiagonal()) continue;
        const auto extent = reach({s});
        if (extent && affordable(*extent, 1) && (stored += 3 * cells * extent->below) <= most_band_values) continue;
        nodes[s].on_map = !extent && !cooperative && moving <= most_multigrid_states && dynamic_cast<const Sparse*>(laplacian);
        if (nodes[s].on_map) continue;
        if (!diagonals.count(laplacian)) diagonals[laplacian] = diagonal_of(*laplacian);
        terms.push_back({s, s, nodes[s].coefficient, diagonals[laplacian].data()});
        nodes[s].moving = nullptr;
    }
}

void RowSystem::add_couplings(const Jacobian& jacobian) {
    const std::size_t variables = states + jacobian.couplings.size();
    std::vector<std::vector<int>> in_row(variables), in_column(variables);
    for (std::size_t e = 0; e < jacobian.entries.size(); ++e)
        in_row[jacobian.entries[e][0]].push_back(int(e)), in_column[jacobian.entries[e][1]].push_back(int(e));

    // Each variable as a sum of terms, whose rows are filled in by whatever reads it.
    std::vector<std::vector<Term>> value(variables);
    const auto output = [&](int node, double factor = 1) { return Term{-1, node, factor, nullptr}; };
    const auto feed = [&](int node, int variable, double factor) {
        for (const int e : in_row[variable])
            for (const Term& part : value[jacobian.entries[e][1]])
                terms.push_back({node, part.column, factor * part.factor, jacobian.entry(e), part.a});
    };
    for (int s = 0; s < states; ++s) value[s] = {output(s)};

    for (int v = states; v < int(variables); ++v) {
        const Operator* coupling = jacobian.couplings[v - states].get();
        const auto* laplace = dynamic_cast<const Laplace*>(coupling);
        if (laplace && cooperative) {  // the tridiagonal form has a negative entry
            made.push_back(std::make_shared<ShiftedLaplace>(0, Vector{laplace->next, laplace->own, laplace->next},
                                                            laplace->decay, Vector(cells)));
            coupling = made.back().get(), laplace = nullptr;
        }
        if (laplace && laplace->banded()) {
            // The kernel adds the unknown w = R g, whose equation R^-1 w = g is tridiagonal.
            const int w = add_node({nullptr, nullptr, 1, laplace});
            const double direct = laplace->own - laplace->smooth();
            feed(w, v, 1 - laplace->decay * laplace->decay);
            const auto simple = [&](int e) {
                const auto& parts = value[jacobian.entries[e][1]];
                return parts.size() == 1 && !parts[0].a;
            };
            const std::size_t sources = in_row[v].size(), readers = in_column[v].size();
            if (sources * readers <= 4 * (sources + readers) && std::all_of(in_row[v].begin(), in_row[v].end(), simple)) {
                value[v] = {output(w, laplace->smooth())};
                for (const int e : in_row[v])
                    value[v].push_back({-1, value[jacobian.entries[e][1]][0].column, direct, jacobian.entry(e)});
            } else {
                const int sum = add_node({});
                terms.push_back({sum, w, laplace->smooth(), ones.data()});
                feed(sum, v, direct);
                value[v] = {output(sum)};
            }
        } else if (const auto* shifted = dynamic_cast<const ShiftedLaplace*>(coupling)) {
            const int source = add_node({}), sum = add_node({});
            feed(source, v, 1);
            const auto& [below, above] = shifted->tails;
            std::vector<Node> parts;
            for (const Gather& own : shifted->middle) parts.push_back({&own});
            parts.push_back({&below.out, &below.step}), parts.push_back({&above.out, &above.step});
            for (const Node& part : parts) {
                const int node = add_node(part);
                terms.push_back({node, source, 1, ones.data()});
                terms.push_back({sum, node, 1, ones.data()});
            }
            value[v] = {output(sum)};
        } else {
            double gain = 1;  // on one cell, every operator is a number
            if (cells == 1) coupling->apply(ones.data(), &gain, 1);
            const int node = add_node({cells == 1 || dynamic_cast<const Identity*>(coupling) ? nullptr : coupling});
            feed(node, v, gain);
            value[v] = {output(node)};
        }
    }
    for (int s = 0; s < states; ++s) feed(s, s, 1);
}

std::optional<Reach> RowSystem::reach(const std::vector<int>& some) const {
    Reach all;
    for (const int node : some) {
        if (nodes[node].kernel) all.cover(1, 0), all.cover(0, 1);
        for (const Operator* part : {nodes[node].spread, nodes[node].moving}) {
            if (!part) continue;
            const auto own = part->reach();
            const bool scattered = dynamic_cast<const Sparse*>(part) || dynamic_cast<const Mean*>(part);
            if (!own || (scattered && !cooperative && std::max(own->below, own->above) > widest_sparse))
                return std::nullopt;
            all.cover(own->below, 0), all.cover(0, own->above);
        }
    }
    return all;
}

bool RowSystem::affordable(Reach extent, Index order) const {
    const Index below = order * (extent.below + 1), above = order * (extent.above + 1);
    return below * above <= most_band_work && cells * order * (3 * below + above) <= most_band_values;
}

std::vector<RowSystem::Set> RowSystem::components(const Set& whole) const {
    std::unordered_map<int, int> place;
    for (std::size_t k = 0; k < whole.nodes.size(); ++k) place[whole.nodes[k]] = int(k);
    std::vector<std::array<int, 2>> links;
    for (const Term& term : whole.within) links.push_back({place[term.row], place[term.column]});
    std::vector<Set> parts;
    std::vector<int> part_of(whole.nodes.size());
    for (const auto& group : feedback_groups(int(whole.nodes.size()), links)) {
        parts.emplace_back();
        for (const int k : group) part_of[k] = int(parts.size()) - 1, parts.back().nodes.push_back(whole.nodes[k]);
    }
    for (const Term& term : whole.received) parts[part_of[place[term.row]]].received.push_back(term);
    for (std::size_t t = 0; t < links.size(); ++t) {
        const int own = part_of[links[t][0]];
        (own == part_of[links[t][1]] ? parts[own].within : parts[own].received).push_back(whole.within[t]);
    }
    return parts;
}

// Nothing, if the set can be factored as it is.
std::optional<int> RowSystem::node_to_cut(const Set& set) const {
    if (set.nodes.size() == 1) return std::nullopt;
    Index order = 0, spreading = 0, own_states = 0;
    bool tridiagonal = !cooperative;
    for (const int node : set.nodes) {
        order += !nodes[node].local(), spreading += nodes[node].spread != nullptr, own_states += node < states;
        tridiagonal = tridiagonal && nodes[node].tridiagonal();
    }
    const auto on_map = [&](int node) { return nodes[node].on_map; };
    const auto suits_multigrid = [&](int node) {
        return nodes[node].local() || (node < states && dynamic_cast<const Sparse*>(nodes[node].moving));
    };
    if (std::any_of(set.nodes.begin(), set.nodes.end(), on_map) && std::all_of(set.nodes.begin(), set.nodes.end(), suits_multigrid))
        return std::nullopt;
    const bool many = order > most_moving_rows && Index(set.within.size()) < order * order / 4;
    const auto extent = reach(set.nodes);
    if (!many && extent && (tridiagonal || affordable(*extent, order))) return std::nullopt;

    // Cut dispersal if little of the set disperses, else any coupling, such as a sum over ages, and
    // a state only as a last resort. Among those, cut where the most paths meet.
    std::unordered_map<int, std::array<Index, 2>> degrees;
    for (const Term& term : set.within)
        if (term.row != term.column) ++degrees[term.row][0], ++degrees[term.column][1];
    const bool few = !many && spreading <= std::max<Index>(3, own_states / 4);
    const auto merit = [&](int node) {
        const bool dispersal = few && nodes[node].spread;
        return std::tuple(dispersal && !reach({node}), dispersal, node >= states, degrees[node][0] * degrees[node][1]);
    };
    int best = set.nodes[set.nodes.size() / 2];  // halves a chain
    for (const int node : set.nodes)
        if (merit(node) > merit(best)) best = node;
    return best;
}

void RowSystem::split() {
    std::vector<Set> waiting;
    const auto wait_for = [&](const Set& whole) {
        auto parts = components(whole);
        std::move(parts.rbegin(), parts.rend(), std::back_inserter(waiting));
    };
    Set whole{{}, std::move(terms), {}};
    for (std::size_t node = 0; node < nodes.size(); ++node) whole.nodes.push_back(int(node));
    wait_for(whole);
    while (!waiting.empty()) {
        Set set = std::move(waiting.back());
        waiting.pop_back();
        if (const auto node = node_to_cut(set)) {
            const auto stays = [&](const Term& term) { return term.row != *node || term.column == *node; };
            const auto cut = std::stable_partition(set.within.begin(), set.within.end(), stays);
            cuts.push_back({*node, {cut, set.within.end()}});
            set.within.erase(cut, set.within.end());
            wait_for(set);
        } else {
            sets.push_back(std::move(set));
        }
    }
}

}  // namespace notake
