#include "lane_linearizer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "operations.hpp"

namespace notake {
namespace {

Values gains_of(const std::vector<OperatorPtr>& operators) {
    Values gains(operators.size());
    const double one = 1;
    for (std::size_t k = 0; k < gains.size(); ++k) operators[k]->apply(&one, &gains[k], 1);
    return gains;
}

inline bool any(const Lanes& flags) {
    return std::any_of(flags.values, flags.values + Lanes::count, [](double flag) { return flag != 0; });
}

VECTORIZED void execute_instruction(const Instruction& in, Lanes* v) {
    Lanes& out = v[in.target];
    const Lanes &a = v[in.a], &b = v[in.b], &c = v[in.c], &d = v[in.d];
    decode(
        in.op, [&](auto f) { out.set([&](int j) { return f(a[j]); }); },
        [&](auto f) { out.set([&](int j) { return f(a[j], b[j]); }); },
        [&](auto f) { out.set([&](int j) { return f(a[j], b[j], c[j]); }); },
        [&](auto f) { out.set([&](int j) { return f(a[j], b[j], c[j], d[j]); }); });
}

VECTORIZED void execute_stage(const Stage& stage, Lanes* v) {
    for (const CellInstruction& in : stage.cell_code) {
        if (in.form == CellInstruction::other) {
            vectorized<execute_instruction>(stage.code[in.a], v);
            continue;
        }
        const Lanes &a = v[in.a], &b = v[in.b], &c = v[in.c], &d = v[in.d], &e = v[in.e];
        if (in.form == CellInstruction::sum) v[in.target].set([&](int j) { return a[j] * b[j] * c[j] + d[j] * e[j]; });
        else v[in.target].set([&](int j) { return a[j] * b[j] / c[j]; });
    }
}

}  // namespace

LaneLinearizer::Cell::Cell(const Evaluator& evaluator)
    : program(*evaluator.program), values(evaluator.values.size()), gains(gains_of(evaluator.operators)) {
    for (std::size_t slot = 0; slot < values.size(); ++slot) values[slot].set([&](int) { return evaluator.values[slot]; });
}

inline const Lanes* LaneLinearizer::Cell::evaluate(const Lanes* y, double at_zero) {
    Lanes *v = values.data(), *states = v + program.scalars.size();
    for (int s = 0; s < program.states; ++s) states[s].set([&](int j) { return y[s][j] == 0 ? at_zero : y[s][j]; });
    for (const Stage& stage : program.stages) {
        vectorized<execute_stage>(stage, v);
        for (const std::array<int, 4>& coupling : stage.couplings) {
            const double gain = gains[coupling[0]];
            const Lanes &source = v[coupling[1]], &factor = v[coupling[3]];
            v[coupling[2]].set([&](int j) { return gain == 0 ? 0 : gain * factor[j] * source[j]; });
        }
    }
    return states + program.states;
}

LaneLinearizer::LaneLinearizer(const std::shared_ptr<System>& system)
    : n(system->size()), rates(n), matrix(n * n), system(system), dense(n), one_y(n), one_rates(n), one_matrix(n * n),
      held(n) {
    const Jacobian& pattern = system->pattern;
    if (pattern.cells > 1 || pattern.diffusion.laplacian || !system->diffusions.empty()) return;
    // Brings all that depends on no state up to date.
    system->rates(one_y.data(), one_rates.data());
    dense.fill(system, one_y.data(), one_matrix.data(), n);
    rate_cell.emplace(*system->rate_evaluator), derivative_cell.emplace(*system->derivative_evaluator);
    gains = gains_of(pattern.couplings);
    matrix.resize((n + gains.size()) * n);
    entries_in_turn.resize(pattern.entries.size());
    std::iota(entries_in_turn.begin(), entries_in_turn.end(), 0);
    const auto turn = [&](int e) { return std::pair(pattern.entries[e][0] < n, pattern.entries[e]); };
    std::sort(entries_in_turn.begin(), entries_in_turn.end(), [&](int a, int b) { return turn(a) < turn(b); });
}

void LaneLinearizer::put_back(int lane) {
    for (Index i = 0; i < n; ++i) rates[i][lane] = one_rates[i];
    for (Index i = 0; i < n * n; ++i) matrix[i][lane] = one_matrix[i];
}

// Each coupling has a further row of the matrix, and the rows that read it add a multiple of that.
VECTORIZED void LaneLinearizer::linearize_cell(const Lanes* y) {
    const Lanes* given = rate_cell->evaluate(y, 0);
    const bool yearly = system->yearly;
    for (Index i = 0; i < n; ++i) rates[i].set([&](int j) { return given[i][j] - (yearly ? y[i][j] : 0); });
    const Lanes* entries = derivative_cell->evaluate(y, 1e-100);  // as System::linearize does
    for (Lanes& entry : matrix) entry.set([](int) { return 0.0; });
    for (const int e : entries_in_turn) {
        const Index row = system->pattern.entries[e][0], column = system->pattern.entries[e][1];
        const double gain = row < n ? 1 : gains[row - n];
        const Lanes* read = &matrix[column * n];
        Lanes* own = &matrix[row * n];
        if (column < n) own[column].set([&](int j) { return own[column][j] + gain * entries[e][j]; });
        else for (Index i = 0; i < n; ++i) own[i].set([&](int j) { return own[i][j] + gain * entries[e][j] * read[i][j]; });
    }
}

void LaneLinearizer::linearize(const Lanes* y, const Lanes& wanted) {
    if (rate_cell) return vectorized([=] { linearize_cell(y); });
    for (int lane = 0; lane < Lanes::count; ++lane) {
        if (!wanted[lane]) continue;
        for (Index i = 0; i < n; ++i) one_y[i] = y[i][lane];
        system->rates(one_y.data(), one_rates.data());
        dense.fill(system, one_y.data(), one_matrix.data(), n);
        put_back(lane);
    }
}

void LaneLinearizer::restore(const LevelSet& level, const Lanes* y, const Lanes& wanted) {
    for (int lane = 0; lane < Lanes::count && !level.table.empty(); ++lane) {
        if (!wanted[lane]) continue;
        for (Index i = 0; i < n; ++i) one_y[i] = y[i][lane], one_rates[i] = rates[i][lane];
        for (Index i = 0; i < n * n; ++i) one_matrix[i] = matrix[i][lane];
        level.restore(one_y, n, level.rate, one_rates.data(), one_matrix.data(), n);
        put_back(lane);
    }
}

void LaneLinearizer::hold_at_zero(const Lanes* y) {
    vectorized([=] {
        Lanes some{};
        for (Index i = 0; i < n; ++i) {
            held[i].set([&](int j) { return (y[i][j] == 0) & (rates[i][j] == 0) ? 1.0 : 0.0; });
            some.set([&](int j) { return some[j] + held[i][j]; });
        }
        if (!any(some)) return;
        do {
            some = {};
            for (Index i = 0; i < n; ++i) {
                Lanes fed{};
                for (Index k = 0; k < n; ++k)
                    fed.set([&](int j) {
                        return (held[k][j] == 0) & (std::abs(matrix[i * n + k][j]) > trace_at_zero) ? held[i][j] : fed[j];
                    });
                held[i].set([&](int j) { return held[i][j] - fed[j]; });
                some.set([&](int j) { return some[j] + fed[j]; });
            }
        } while (any(some));
        for (Index i = 0; i < n; ++i)
            for (Index k = 0; k < n; ++k) {
                const double instead = i == k ? -1 : 0;
                Lanes& entry = matrix[i * n + k];
                entry.set([&](int j) { return held[i][j] + held[k][j] > 0 ? instead : entry[j]; });
            }
    });
}

// A row is swapped with each later one that has a larger entry, which leaves the largest as the pivot.
void LaneLinearizer::solve(const Lanes* sizes) {
    vectorized([=] {
        Lanes *m = matrix.data(), *b = rates.data(), factor;
        for (Index i = 0; i < n; ++i) {
            Lanes *row = m + i * n, largest{};
            for (Index k = 0; k < n; ++k) {
                row[k].set([&](int j) { return row[k][j] * sizes[k][j]; });
                largest.set([&](int j) { return std::abs(row[k][j]) > largest[j] ? std::abs(row[k][j]) : largest[j]; });
            }
            factor.set([&](int j) { return largest[j] > 0 ? 1 / largest[j] : 1; });
            for (Index k = 0; k < n; ++k) row[k].set([&](int j) { return row[k][j] * factor[j]; });
            b[i].set([&](int j) { return b[i][j] * factor[j]; });
        }
        const auto swap = [&](Lanes& first, Lanes& second) {
#pragma omp simd
            for (int j = 0; j < Lanes::count; ++j) {
                const double one = first[j], other = second[j];
                first[j] = factor[j] > 0 ? other : one, second[j] = factor[j] > 0 ? one : other;
            }
        };
        const auto subtract = [](Lanes& from, const Lanes& a, const Lanes& b) {
            from.set([&](int j) { return from[j] - a[j] * b[j]; });
        };
        for (Index k = 0; k < n; ++k) {
            Lanes& pivot = m[k * n + k];
            for (Index i = k + 1; i < n; ++i) {
                factor.set([&](int j) { return std::abs(m[i * n + k][j]) - std::abs(pivot[j]); });
                for (Index c = k; c < n; ++c) swap(m[k * n + c], m[i * n + c]);
                swap(b[k], b[i]);
            }
            pivot.set([&](int j) { return pivot[j] == 0 ? 1e30 : 1 / pivot[j]; });
            for (Index i = k + 1; i < n; ++i) {
                factor.set([&](int j) { return m[i * n + k][j] * pivot[j]; });
                for (Index c = k + 1; c < n; ++c) subtract(m[i * n + c], factor, m[k * n + c]);
                subtract(b[i], factor, b[k]);
            }
        }
        for (Index k = n - 1; k >= 0; --k) {
            for (Index c = k + 1; c < n; ++c) subtract(b[k], m[k * n + c], b[c]);
            b[k].set([&](int j) { return b[k][j] * m[k * n + k][j]; });
        }
        for (Index k = 0; k < n; ++k) b[k].set([&](int j) { return b[k][j] * sizes[k][j]; });
    });
}

}  // namespace notake
