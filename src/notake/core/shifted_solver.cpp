#include "shifted_solver.hpp"

#include <algorithm>
#include <cmath>

#include "invert.hpp"

namespace notake {
namespace {

constexpr Index largest_dense = 48;
constexpr int krylov_limit = 40;

VECTORIZED double dot(const double* a, const double* b, Index n) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = 0; i < n; ++i) sum += a[i] * b[i];
    return sum;
}

VECTORIZED void add_multiple(double factor, const double* in, double* __restrict out, Index n) {
    for (Index i = 0; i < n; ++i) out[i] += factor * in[i];
}

}  // namespace

ShiftedSolver::ShiftedSolver(const Jacobian& jacobian) : jacobian(jacobian), work(jacobian.size()) {
    int order = jacobian.states;
    for (std::size_t k = 0; k < jacobian.couplings.size(); ++k) {
        const auto* laplace = dynamic_cast<const Laplace*>(jacobian.couplings[k].get());
        const bool nested = std::any_of(jacobian.entries.begin(), jacobian.entries.end(), [&](auto e) {
            return e[0] == jacobian.states + int(k) && e[1] >= jacobian.states;
        });
        place.push_back(laplace && laplace->banded() && !nested ? order++ : -1);
        is_direct = is_direct && place.back() >= 0;
    }
    const Operator* laplacian = jacobian.diffusion.laplacian.get();
    is_direct = is_direct && (!laplacian || dynamic_cast<const LineLaplacian*>(laplacian));
    if (!is_direct && jacobian.size() <= largest_dense) {
        dense.resize(jacobian.size() * jacobian.size());
        is_direct = true;
    } else {
        band.emplace(jacobian.cells, order);
    }
}

void ShiftedSolver::factor(double new_shift) {
    shift = new_shift;
    band ? factor_banded() : factor_dense();
}

void ShiftedSolver::factor_dense() {
    const Index n = jacobian.size();
    Vector unit(n);
    for (Index j = 0; j < n; ++j) {
        unit[j] = 1;
        jacobian.apply(unit.data(), work.data());
        for (Index i = 0; i < n; ++i) dense[i * n + j] = shift * unit[i] - work[i];
        unit[j] = 0;
    }
    int swaps[largest_dense];
    invert<0>(dense.data(), int(n), swaps);
}

void ShiftedSolver::factor_banded() {
    const Index n = jacobian.cells;
    const int states = jacobian.states, order = band->order;
    std::fill(band->blocks.begin(), band->blocks.end(), 0.0);
    const auto add = [&](int row, int column, auto value_at) {
        double* target = band->blocks.data() + row * order + column;
        for (Index i = 0; i < n; ++i) target[i * order * order] += value_at(i);
    };
    const auto kernel = [&](int variable) -> const Laplace& {
        return static_cast<const Laplace&>(*jacobian.couplings[variable - states]);
    };

    const auto* line = dynamic_cast<const LineLaplacian*>(jacobian.diffusion.laplacian.get());
    const auto* graph = dynamic_cast<const Sparse*>(jacobian.diffusion.laplacian.get());
    for (int s = 0; s < states; ++s) {
        const double d = jacobian.diffusion.coefficients[s];
        if (line) band->neighbour[s] = -d * line->neighbour;
        add(s, s, [&](Index i) {
            return shift - d * (line ? line->diagonal(i) : graph ? graph->diagonal(i) : 0);
        });
    }
    // Each kernel adds the unknown w = R g, whose equation R^-1 w = g is tridiagonal.
    for (std::size_t k = 0; k < place.size(); ++k) {
        if (place[k] < 0) continue;
        const double decay = kernel(states + int(k)).decay;
        band->neighbour[place[k]] = -decay;
        add(place[k], place[k], [&](Index i) { return 1 + decay * decay * (1 - (i == 0) - (i == n - 1)); });
    }
    for (std::size_t e = 0; e < jacobian.entries.size(); ++e) {
        const auto [row, column] = jacobian.entries[e];
        const double* value = jacobian.entry(e);
        if (row >= states) {
            if (place[row - states] < 0) continue;
            const double weight = 1 - kernel(row).decay * kernel(row).decay;
            add(place[row - states], column, [&](Index i) { return -weight * value[i]; });
        } else if (column < states) {
            add(row, column, [&](Index i) { return -value[i]; });
        } else if (place[column - states] >= 0) {
            const double smooth = kernel(column).smooth(), local = kernel(column).own - smooth;
            add(row, place[column - states], [&](Index i) { return -smooth * value[i]; });
            for (std::size_t g = 0; g < jacobian.entries.size(); ++g) {
                if (jacobian.entries[g][0] != column) continue;
                const double* source = jacobian.entry(g);
                add(row, jacobian.entries[g][1], [&](Index i) { return -local * value[i] * source[i]; });
            }
        }
    }
    band->factor();
}

void ShiftedSolver::substitute(double* x) {
    if (band) return band->solve(x, jacobian.states);
    const Index n = jacobian.size();
    for (Index i = 0; i < n; ++i) work[i] = dot(dense.data() + i * n, x, n);
    std::copy(work.begin(), work.end(), x);
}

// GMRES, preconditioned from the left so that its residual estimates the error in x.
bool ShiftedSolver::solve(double* x, const double* weights, double tolerance) {
    substitute(x);
    if (is_direct) return true;
    const Index n = jacobian.size();
    krylov.resize((krylov_limit + 1) * n);
    const auto basis = [&](int k) { return krylov.data() + k * n; };
    const auto normalize = [&](double* v) {
        const double norm = std::sqrt(dot(v, v, n));
        if (norm > 0)
            for (Index i = 0; i < n; ++i) v[i] /= norm;
        return norm;
    };
    double upper[krylov_limit][krylov_limit + 1], cosine[krylov_limit], sine[krylov_limit];
    double residual[krylov_limit + 1];
    for (Index i = 0; i < n; ++i) basis(0)[i] = x[i] * weights[i];
    residual[0] = normalize(basis(0));
    const double goal = tolerance * residual[0];

    int k = 0;
    for (; k < krylov_limit && std::abs(residual[k]) > goal; ++k) {
        double *next = basis(k + 1), *column = upper[k];
        for (Index i = 0; i < n; ++i) work[i] = basis(k)[i] / weights[i];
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
