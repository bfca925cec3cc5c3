#include "shifted_solver.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <utility>

#include "invert.hpp"
#include "threads.hpp"
#include "vectors.hpp"

namespace notake {
namespace {

constexpr Index largest_dense = 48;
constexpr int krylov_limit = 150;
constexpr Index most_krylov_values = 20'000'000;

// Calls work(i) for each i below n.
template <class Work>
void for_each(Index n, Work work) {
    in_pieces(n, vector_piece, [&](Index first, Index last) {
#pragma omp simd
        for (Index i = first; i < last; ++i) work(i);
    });
}

}  // namespace

ShiftedSolver::ShiftedSolver(const Jacobian& jacobian, bool cooperative)
    : jacobian(jacobian), rows(jacobian, cooperative) {
    const Index n = jacobian.cells;
    is_direct = rows.cuts.empty() && !rows.lumped() && !rows.multigrid();
    if (!tridiagonal() && !cooperative && jacobian.size() <= largest_dense) {
        dense.resize(jacobian.size() * jacobian.size());
        is_direct = true;
        return;
    }
    for (const RowSystem::Set& set : rows.sets) groups.emplace_back(rows, set);
    Index count = rows.nodes.size() - jacobian.states;
    for (const Node& node : rows.nodes) count += node.spread != nullptr;
    inner.resize(count * n);
    unknowns.resize(rows.nodes.size()), outputs.resize(rows.nodes.size());
    double* free = inner.data();
    for (std::size_t r = jacobian.states; r < rows.nodes.size(); ++r) {
        outputs[r] = unknowns[r] = std::exchange(free, free + n);
        if (rows.nodes[r].spread) outputs[r] = std::exchange(free, free + n);
    }
}

bool ShiftedSolver::tridiagonal() const {
    return is_direct && dense.empty() &&
           std::all_of(rows.nodes.begin(), rows.nodes.end(), std::mem_fn(&Node::tridiagonal));
}

bool ShiftedSolver::factor(double new_shift) {
    shift = new_shift;
    if (!dense.empty()) factor_dense();
    for (RowGroup& group : groups)
        if (!group.factor(shift)) return false;
    return true;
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

void ShiftedSolver::substitute(double* x) {
    if (!dense.empty()) {
        const Index n = jacobian.size();
        for (Index i = 0; i < n; ++i) work[i] = dot(dense.data() + i * n, x, n);
        std::copy(work.begin(), work.end(), x);
        return;
    }
    point_at(x);
    for (RowGroup& group : groups) group.solve(unknowns.data(), outputs.data());
}

void ShiftedSolver::point_at(double* x) {
    for (int s = 0; s < jacobian.states; ++s) outputs[s] = unknowns[s] = x + s * jacobian.cells;
    std::fill(inner.begin(), inner.end(), 0.0);
}

void ShiftedSolver::next_generation(double* u) {
    if (!dense.empty()) throw std::logic_error("a dense solver has no cuts");
    const Index n = jacobian.cells;
    work.assign(jacobian.size(), 0.0);
    point_at(work.data());
    for (std::size_t k = 0; k < rows.cuts.size(); ++k) std::copy_n(u + k * n, n, unknowns[rows.cuts[k].node]);
    for (RowGroup& group : groups) group.solve(unknowns.data(), outputs.data());
    std::fill_n(u, rows.cuts.size() * n, 0.0);
    for (std::size_t k = 0; k < rows.cuts.size(); ++k)
        for (const Term& term : rows.cuts[k].terms) term.add(outputs[term.column], u + k * n, n);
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
        if (norm > 0) for_each(n, [v, per_norm = 1 / norm](Index i) { v[i] *= per_norm; });
        return norm;
    };
    double cosine[krylov_limit], sine[krylov_limit], residual[krylov_limit + 1];
    for_each(n, [=, first = basis(0)](Index i) { first[i] = x[i] * weights[i]; });
    residual[0] = normalize(basis(0));
    const double goal = tolerance * residual[0];

    const Index limit = std::clamp<Index>(most_krylov_values / n, 40, krylov_limit);
    int k = 0;
    for (; k < limit && std::abs(residual[k]) > goal; ++k) {
        upper[k].resize(k + 2);
        double *next = basis(k + 1), *column = upper[k].data();
        double* plain = work.data();
        for_each(n, [=, last = basis(k)](Index i) { plain[i] = last[i] / weights[i]; });
        jacobian.apply(plain, next);
        for_each(n, [=, shift = shift](Index i) { next[i] = shift * plain[i] - next[i]; });
        substitute(next);
        for_each(n, [=](Index i) { next[i] *= weights[i]; });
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
    for_each(n, [=](Index i) { x[i] /= weights[i]; });
    return converged;
}

}  // namespace notake
