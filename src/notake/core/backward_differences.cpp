// Numerical differentiation formulas of orders 1 to 5 (Shampine & Reichelt 1997), for stiff
// systems. The history is a table of backward differences at the present step size.
#include <algorithm>
#include <cmath>

#include "shifted_solver.hpp"
#include "stepper.hpp"
#include "vectors.hpp"

namespace notake {
namespace {

constexpr int highest_order = 5;
constexpr int starting_order = 4;  // that of the explicit method's interpolant
constexpr double kappa[] = {0, -0.1850, -1. / 9, -0.0823, -0.0415, 0, 0};
constexpr double harmonic[] = {0, 1, 3. / 2, 11. / 6, 25. / 12, 137. / 60, 49. / 20};
constexpr int steps_per_jacobian = 20;

constexpr double leading(int order) { return (1 - kappa[order]) * harmonic[order]; }
constexpr double error_constant(int order) { return kappa[order] * harmonic[order] + 1. / (order + 1); }

// The extrapolated state, and the slope that the formula would give it.
VECTORIZED void predict(const double* table, Index n, int order, double h, double* __restrict y,
                        double* __restrict slope) {
    const double per_time = 1 / h;
    with_constant<1, 2, 3, 4, highest_order>(order, [&](auto known) {
#pragma omp simd
        for (Index i = 0; i < n; ++i) {
            double sum = 0, weighted = 0;
#pragma GCC unroll 8
            for (int j = known(); j >= 1; --j)
                sum += table[j * n + i], weighted += harmonic[j] * table[j * n + i];
            y[i] = table[i] + sum;
            slope[i] = weighted * per_time;
        }
    });
}

VECTORIZED void record(double* table, Index n, int order, const double* __restrict correction) {
    with_constant<1, 2, 3, 4, highest_order>(order, [&](auto known) {
#pragma omp simd
        for (Index i = 0; i < n; ++i) {
            double sum = table[(known() + 1) * n + i] = correction[i];
#pragma GCC unroll 8
            for (int j = known(); j >= 0; --j) table[j * n + i] = sum += table[j * n + i];
        }
    });
}

struct Change {
    double squares;    // of the weighted update
    double negatives;  // how many of y are below zero afterwards
};

// y += update, measured in the same pass.
VECTORIZED Change apply(const double* update, const double* weights, double* __restrict y, Index n) {
    double squares = 0, negatives = 0;
#pragma omp simd reduction(+ : squares, negatives) simdlen(8)
    for (Index i = 0; i < n; ++i) {
        const double value = y[i] += update[i];
        squares += (update[i] * weights[i]) * (update[i] * weights[i]);
        negatives += value < 0 ? 1.0 : 0.0;
    }
    return {squares, negatives};
}

VECTORIZED void subtract(const double* a, const double* b, double* __restrict out, Index n) {
    for (Index i = 0; i < n; ++i) out[i] = a[i] - b[i];
}

using Rescaling = double[highest_order + 1][highest_order + 1];

// A difference at the new step size draws only on those of its own and higher orders.
VECTORIZED void transform(double* table, Index n, int order, const Rescaling& matrix) {
    for (int j = 1; j <= order; ++j) {
        double* __restrict row = table + j * n;
        const double own = matrix[j][j];
        for (Index i = 0; i < n; ++i) row[i] *= own;
        for (int k = j + 1; k <= order; ++k) {
            const double weight = matrix[j][k], *higher = table + k * n;
            for (Index i = 0; i < n; ++i) row[i] += weight * higher[i];
        }
    }
}

// The weight of the backward difference of order k in the solution, `steps` steps from now.
double newton_basis(int k, double steps) {
    double product = 1;
    for (int m = 0; m < k; ++m) product *= (steps + m) / (m + 1);
    return product;
}

class BackwardDifferences final : public Stepper {
public:
    BackwardDifferences(StepControl& control, const Stepper& from)
        : Stepper(control, from.time, from.taken / starting_order),
          jacobian(control.system.pattern),
          solver(jacobian),
          table((highest_order + 2) * size),
          y(size), slope(size), correction(size), update(size) {
        // The last step is the history, which spares a climb from the lowest order.
        std::copy_n(from.state(), size, row(0));
        for (int j = 1; j <= order; ++j) from.interpolate(time - j * step, row(j));
        for (int j = 1; j <= order; ++j)
            for (int m = order; m >= j; --m)
                for (Index i = 0; i < size; ++i) row(m)[i] = row(m - 1)[i] - row(m)[i];
    }

    bool attempt(double longest) override {
        if (step > longest) rescale(longest / step);
        const bool fresh = stale >= steps_per_jacobian || control.pins_changed || factored != leading(order) / step;
        if (fresh) refactor();
        vectorized<predict>(table.data(), size, order, step, y.data(), slope.data());
        if (!correct()) {
            stale = steps_per_jacobian;
            return fresh && !control.pins_changed ? reject(0.3) : false;
        }
        const double error = error_constant(order) * correction_norm;
        const double excess = negative ? std::max(error, control.undershoot(y.data())) : error;
        if (!(excess <= 1)) return reject(std::max(0.2, 0.8 * std::pow(excess, -1. / (order + 1))));

        time += taken = step, ++stale, failures = 0;
        const bool reconsider = ++equal_steps > order;
        double higher_error = INFINITY;
        if (reconsider && order < highest_order) {
            vectorized<subtract>(correction.data(), row(order + 1), update.data(), size);
            higher_error = error_constant(order + 1) * control.norm(update.data());
        }
        vectorized<record>(table.data(), size, order, correction.data());
        if (control.accept(time, row(0), step))
            for (Index i = 0; i < size; ++i)
                if (row(0)[i] == 0)
                    for (int j = 1; j <= order + 1; ++j) row(j)[i] = 0;
        if (reconsider) choose_order_and_step(error, higher_error, longest);
        return true;
    }

    const double* state() const override { return table.data(); }

    void interpolate(double when, double* out) const override {
        Combination sum;
        for (int j = order; j >= 0; --j) sum.add(newton_basis(j, (when - time) / step), table.data() + j * size);
        sum.write(out, size);
    }

private:
    double* row(int j) { return table.data() + j * size; }

    void restart() {
        order = 1, equal_steps = 0;
        control.rates(time, row(0), row(1));
        for (Index i = 0; i < size; ++i) row(1)[i] *= step;
    }

    bool reject(double factor) {
        rescale(factor);
        // Past a kink the history misleads, however short the step.
        if (++failures >= 3) restart();
        return false;
    }

    void refactor() {
        control.linearize(time, row(0), leading(order) / step, jacobian);
        solver.factor(factored = leading(order) / step);
        stale = 0;
        contraction = std::max(contraction, 0.05);
    }

    // Newton's method on f(t, y) = slope + factored * (y - predicted).
    bool correct() {
        const Index cells = jacobian.cells;
        double previous = 0;
        for (int iteration = 0; iteration < 4; ++iteration) {
            control.rates(time + step, y.data(), update.data());
            if (control.unpin_rising(update.data())) return false;
            add_multiple(-1, slope.data(), update.data(), size);
            if (iteration > 0) add_multiple(-factored, correction.data(), update.data(), size);
            // Rounding in the solve must not seed a state that is absent and has no inflow.
            absent.clear();
            for (int s = 0; s < jacobian.states; ++s) {
                const double* first = update.data() + s * cells;
                if (control.sizes[s] == 0 && std::all_of(first, first + cells, [](double v) { return v == 0; }))
                    absent.push_back(s);
            }
            if (!solver.solve(update.data(), control.weights.data(), 1e-3)) return false;
            for (int s : absent) std::fill_n(update.data() + s * cells, cells, 0.0);
            for (Index i : control.pinned) update[i] = 0;

            const auto [squares, negatives] = vectorized<apply>(update.data(), control.weights.data(), y.data(), size);
            negative = negatives > 0;
            // The control has to learn of a NaN.
            const double change = std::isnan(squares) ? control.norm(update.data()) : std::sqrt(squares / size);
            if (!std::isfinite(change) || (iteration > 0 && change > 2 * previous)) return false;
            if (iteration == 0) {
                correction.swap(update);
                correction_norm = change;
            } else {
                add_multiple(1, update.data(), correction.data(), size);
                correction_norm = control.norm(correction.data());
                contraction = std::max(0.2 * contraction, change / previous);
            }
            if (change * std::min(1.0, contraction) < 0.15) return true;
            previous = change;
        }
        return false;
    }

    void choose_order_and_step(double error, double higher_error, double longest) {
        const auto growth = [](double e, int k) { return std::pow(4 * e + 1e-12, -1. / (k + 1)); };
        double best = growth(error, order);
        int chosen = order;
        if (order > 1) {
            const double lower = growth(error_constant(order - 1) * control.norm(row(order)), order - 1);
            if (lower > best) best = lower, chosen = order - 1;
        }
        if (growth(higher_error, order + 1) > best) best = growth(higher_error, chosen = order + 1);
        best = std::min({best, 10.0, longest / step});
        // A small gain does not pay for a new factorization, which is dear beside a direct solve.
        if (best < (solver.direct() ? 1.5 : 1.2) && error < 0.6) return;
        order = chosen;
        rescale(best);
    }

    void rescale(double factor) {
        Rescaling matrix = {};
        for (int k = 1; k <= order; ++k) {
            double values[highest_order + 1];
            for (int m = 0; m <= k; ++m) values[m] = newton_basis(k, -m * factor);
            for (int j = 1; j <= k; ++j) {
                for (int m = 0; m <= k - j; ++m) values[m] -= values[m + 1];
                matrix[j][k] = values[0];
            }
        }
        vectorized<transform>(table.data(), size, order, matrix);
        step *= factor;
        equal_steps = 0;
    }

    Jacobian jacobian;
    ShiftedSolver solver;
    Vector table, y, slope, correction, update;
    std::vector<int> absent;
    int order = starting_order, equal_steps = 0, failures = 0, stale = steps_per_jacobian;
    double factored = 0, contraction = 1, correction_norm = 0;
    bool negative = false;  // whether y has an entry below zero
};

}  // namespace

std::unique_ptr<Stepper> backward_differences(StepControl& control, const Stepper& from) {
    return std::make_unique<BackwardDifferences>(control, from);
}

}  // namespace notake
