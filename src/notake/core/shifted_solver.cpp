#include "shifted_solver.hpp"

#include <algorithm>
#include <cmath>

#include "feedback.hpp"
#include "invert.hpp"
#include "vectors.hpp"

namespace notake {
namespace {

constexpr Index largest_dense = 48;
constexpr int krylov_limit = 150;
constexpr Index most_krylov_values = 20'000'000;

}  // namespace

ShiftedSolver::ShiftedSolver(const Jacobian& jacobian) : jacobian(jacobian) {
    std::vector<int> place;  // of each coupling among the unknowns, or -1 if the band leaves it out
    for (std::size_t k = 0; k < jacobian.couplings.size(); ++k) {
        const auto* laplace = dynamic_cast<const Laplace*>(jacobian.couplings[k].get());
        const bool nested = std::any_of(jacobian.entries.begin(), jacobian.entries.end(), [&](auto e) {
            return e[0] == jacobian.states + int(k) && e[1] >= jacobian.states;
        });
        const bool banded = laplace && laplace->banded() && !nested;
        place.push_back(banded ? jacobian.states + int(kernels.size()) : -1);
        if (banded) kernels.push_back(laplace);
        is_direct = is_direct && banded;
    }
    const Operator* laplacian = jacobian.diffusion.laplacian.get();
    is_direct = is_direct && (!laplacian || dynamic_cast<const LineLaplacian*>(laplacian));
    if (!is_direct && jacobian.size() <= largest_dense) {
        dense.resize(jacobian.size() * jacobian.size());
        is_direct = true;
    } else {
        form_groups(banded_terms(place));
    }
}

// Each kernel adds the unknown w = R g, whose equation R^-1 w = g is tridiagonal.
std::vector<ShiftedSolver::Term> ShiftedSolver::banded_terms(const std::vector<int>& place) const {
    const int states = jacobian.states;
    std::vector<Term> terms;
    for (std::size_t e = 0; e < jacobian.entries.size(); ++e) {
        const auto [row, column] = jacobian.entries[e];
        const double* value = jacobian.entry(e);
        if (row < states && column < states) {
            terms.push_back({row, column, 1, value, nullptr});
            continue;
        }
        const int unknown = place[(row < states ? column : row) - states];
        if (unknown < 0) continue;
        const Laplace& kernel = *kernels[unknown - states];
        if (row >= states) {
            terms.push_back({unknown, column, 1 - kernel.decay * kernel.decay, value, nullptr});
            continue;
        }
        terms.push_back({row, unknown, kernel.smooth(), value, nullptr});
        for (std::size_t g = 0; g < jacobian.entries.size(); ++g)
            if (const auto [coupling, source] = jacobian.entries[g]; coupling == column)
                terms.push_back({row, source, kernel.own - kernel.smooth(), value, jacobian.entry(g)});
    }
    return terms;
}

void ShiftedSolver::form_groups(const std::vector<Term>& terms) {
    const std::size_t count = jacobian.states + kernels.size();
    std::vector acts(count, std::vector<bool>(count));
    for (const Term& term : terms) acts[term.row][term.column] = true;
    for (const std::vector<int>& unknowns : feedback_groups(acts)) {
        const int order = int(unknowns.size());
        const auto place = [&](int unknown) {
            return int(std::find(unknowns.begin(), unknowns.end(), unknown) - unknowns.begin());
        };
        Group group{unknowns, {jacobian.cells, order}, {}, {}};
        for (const Term& term : terms) {
            const int row = place(term.row), column = place(term.column);
            if (row == order) continue;
            if (column == order) group.received.push_back(term);
            else group.within.push_back({row, column, term.factor, term.a, term.b});
        }
        groups.push_back(std::move(group));
    }
    smoothed.resize(kernels.size() * jacobian.cells);
}

void ShiftedSolver::factor(double new_shift) {
    shift = new_shift;
    if (!dense.empty()) factor_dense();
    for (Group& group : groups) factor_group(group);
}

void ShiftedSolver::factor_dense() {
    const Index n = jacobian.size();
    Vector unit(n);
    work.resize(n);
    for (Index j = 0; j < n; ++j) {
        unit[j] = 1;
        jacobian.apply(unit.data(), work.data());
        for (Index i = 0; i < n; ++i) dense[i * n + j] = shift * unit[i] - work[i];
        unit[j] = 0;
    }
    int swaps[largest_dense];
    invert<0>(dense.data(), int(n), swaps);
}

void ShiftedSolver::factor_group(Group& group) {
    constexpr Index stretch = 256;  // cells whose blocks stay in the cache while terms are added
    BlockTridiagonal& band = group.band;
    const Index n = jacobian.cells;
    const int states = jacobian.states, order = band.order, area = order * order;
    const auto* line = dynamic_cast<const LineLaplacian*>(jacobian.diffusion.laplacian.get());
    double own[stretch];

    for (Index first = 0; first < n; first += stretch) {
        const Index last = std::min(first + stretch, n);
        std::fill(band.blocks.begin() + first * area, band.blocks.begin() + last * area, 0.0);
        jacobian.diffusion.diagonal(first, last, own);
        const auto add = [&](int row, int column, auto value_at) {
            double* __restrict target = band.blocks.data() + row * order + column;
            for (Index i = first; i < last; ++i) target[i * area] += value_at(i);
        };
        for (int r = 0; r < order; ++r) {
            if (const int unknown = group.unknowns[r]; unknown < states) {
                const double d = jacobian.diffusion.coefficients[unknown];
                if (line) band.neighbour[r] = -d * line->neighbour;
                add(r, r, [&](Index i) { return shift - d * own[i - first]; });
            } else {
                const double decay = kernels[unknown - states]->decay;
                band.neighbour[r] = -decay;
                add(r, r, [&](Index i) { return 1 + decay * decay * (1 - (i == 0) - (i == n - 1)); });
            }
        }
        for (const Term& term : group.within)
            add(term.row, term.column, [&](Index i) { return -term.factor * term.a[i] * (term.b ? term.b[i] : 1); });
    }
    band.factor();
}

void ShiftedSolver::substitute(double* x) {
    if (!dense.empty()) {
        const Index n = jacobian.size();
        for (Index i = 0; i < n; ++i) work[i] = dot(dense.data() + i * n, x, n);
        std::copy(work.begin(), work.end(), x);
        return;
    }
    const Index n = jacobian.cells;
    const int states = jacobian.states;
    const auto row = [&](int unknown) {
        return unknown < states ? x + unknown * n : smoothed.data() + (unknown - states) * n;
    };
    std::fill(smoothed.begin(), smoothed.end(), 0.0);
    for (Group& group : groups) {
        for (const Term& term : group.received) {
            double* __restrict target = row(term.row);
            const double* known = row(term.column);
            if (!term.b) add_product(term.factor, term.a, known, target, n);
            else for (Index i = 0; i < n; ++i) target[i] += term.factor * term.a[i] * term.b[i] * known[i];
        }
        rows.clear();
        for (const int unknown : group.unknowns) rows.push_back(row(unknown));
        group.band.solve(rows.data());
    }
}

// GMRES, preconditioned from the left so that its residual estimates the error in x.
bool ShiftedSolver::solve(double* x, const double* weights, double tolerance) {
    substitute(x);
    if (is_direct) return true;
    const Index n = jacobian.size();
    work.resize(n);
    upper.resize(krylov_limit);
    const auto basis = [&](int k) {
        if (int(krylov.size()) == k) krylov.emplace_back(n);
        return krylov[k].data();
    };
    const auto normalize = [&](double* v) {
        const double norm = std::sqrt(dot(v, v, n));
        if (norm > 0)
            for (Index i = 0; i < n; ++i) v[i] /= norm;
        return norm;
    };
    double cosine[krylov_limit], sine[krylov_limit], residual[krylov_limit + 1];
    std::transform(x, x + n, weights, basis(0), std::multiplies<>());
    residual[0] = normalize(basis(0));
    const double goal = tolerance * residual[0];

    const Index limit = std::clamp<Index>(most_krylov_values / n, 40, krylov_limit);
    int k = 0;
    for (; k < limit && std::abs(residual[k]) > goal; ++k) {
        upper[k].resize(k + 2);
        double *next = basis(k + 1), *column = upper[k].data();
        std::transform(basis(k), basis(k) + n, weights, work.data(), std::divides<>());
        jacobian.apply(work.data(), next);
        for (Index i = 0; i < n; ++i) next[i] = shift * work[i] - next[i];
        substitute(next);
        for (Index i = 0; i < n; ++i) next[i] *= weights[i];
        for (int j = 0; j <= k; ++j) {
            column[j] = dot(basis(j), next, n);
            add_multiple(-column[j], basis(j), next, n);
        }
        column[k + 1] = normalize(next);
        for (int j = 0; j < k; ++j) {
            const double rotated = cosine[j] * column[j] + sine[j] * column[j + 1];
            column[j + 1] = cosine[j] * column[j + 1] - sine[j] * column[j];
            column[j] = rotated;
        }
        const double length = std::hypot(column[k], column[k + 1]);
        cosine[k] = column[k] / length, sine[k] = column[k + 1] / length, column[k] = length;
        residual[k + 1] = -sine[k] * residual[k];
        residual[k] *= cosine[k];
    }
    const bool converged = std::abs(residual[k]) <= goal;
    std::fill_n(x, n, 0.0);
    for (int j = k - 1; j >= 0; --j) {
        for (int l = j + 1; l < k; ++l) residual[j] -= upper[l][j] * residual[l];
        residual[j] /= upper[j][j];
        add_multiple(residual[j], basis(j), x, n);
    }
    for (Index i = 0; i < n; ++i) x[i] /= weights[i];
    return converged;
}

}  // namespace notake
