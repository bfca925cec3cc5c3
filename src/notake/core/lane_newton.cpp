#include "lane_newton.hpp"

#include <algorithm>
#include <cmath>

#include "series.hpp"

namespace notake {
namespace {

constexpr int most_iterations = 80;
constexpr int most_cut_short = 14;  // steps that were held back, or hardly shorter than the last
constexpr double longest_rise = 1000, longest_log_step = 2.5;  // in one step, as a factor and in the logarithm

// Both values are computed first, which leaves the compiler no branch.
inline double either(bool first, double a, double b) { return first ? a : b; }
inline bool is(double lane, Form form) { return lane == double(form); }

}  // namespace

LaneNewton::LaneNewton(const std::shared_ptr<System>& system, const Values& typical, const LevelSet& level)
    : linear(system), typical(typical), level(level), n(linear.n), cells(system->pattern.cells), y(n), sizes(n) {}

void LaneNewton::start(int lane, const Values& from, Form form) {
    for (Index i = 0; i < n; ++i) y[i][lane] = from[i];
    running[lane] = 1, forms[lane] = double(form), runs[lane] = {};
}

void LaneNewton::read(int lane, Values& out) const {
    for (Index i = 0; i < n; ++i) out[i] = y[i][lane];
}

// Dividing a rate by a total of densities takes rate / total from the entries of those densities.
VECTORIZED void LaneNewton::divide_rates() {
    for (Index first = 0; first < n; first += cells) {
        Lanes total{}, share;
        for (Index i = first; i < first + cells; ++i) total.set([&](int j) { return total[j] + y[i][j]; });
        for (Index i = first; i < first + cells; ++i) {
            const Lanes &own = y[i], &rate = linear.rates[i];
            const double stand_in = typical[i];
            sizes[i].set([&](int j) { return own[j] > 0 ? own[j] : stand_in; });
            share.set([&](int j) {
                const double ratio = rate[j] / (is(forms[j], Form::per_state) ? total[j] : own[j]);
                return (own[j] > 0) & !is(forms[j], Form::plain) ? ratio : 0;
            });
            for (Index k = first; k < first + cells; ++k) {
                Lanes& entry = linear.matrix[i * n + k];
                if (k == i) entry.set([&](int j) { return entry[j] - share[j]; });
                else entry.set([&](int j) { return entry[j] - (is(forms[j], Form::per_state) ? share[j] : 0); });
            }
        }
    }
}

void LaneNewton::linearize() {
    linear.linearize(y.data(), running);
    vectorized([this] { divide_rates(); });
    linear.restore(level, y.data(), running);
    linear.hold_at_zero(y.data());
}

VECTORIZED void LaneNewton::take_steps() {
    Lanes size{}, cut{}, broken{};
    for (Index i = 0; i < n; ++i) {
        const Lanes now = y[i], &back = linear.rates[i];  // the step, with its sign changed
        Lanes change, next, excess;                       // the last is positive where a step is cut short
        change.set([&](int j) { return either(back[j] == 0, 0, -back[j] / now[j]); });
        // A density that would turn negative is mirrored in zero if that is near, or else cut to a tenth.
        next.set([&](int j) { return either((change[j] > -1.1) & (change[j] < -1), -1 - change[j], 0.1); });
        next.set([&](int j) { return now[j] * either(change[j] > 0, longest_rise, next[j]); });
        excess.set([&](int j) { return either((change[j] <= -1) | (change[j] > longest_rise), 1, 0); });
        next.set([&](int j) { return either(excess[j] > 0, next[j], now[j] - back[j]); });
        // What a step all but cancels is rounding.
        Lanes stays;
        stays.set([&](int j) { return either(is(forms[j], Form::per_capita) | (std::abs(1 + change[j]) >= 1e-7), 1, 0); });
        next.set([&](int j) { return next[j] * stays[j]; });
        excess.set([&](int j) { return excess[j] * stays[j]; });

        Lanes scaled;
        scaled.set([&](int j) { return either(std::abs(change[j]) > longest_log_step, std::copysign(longest_log_step, change[j]), change[j]); });
        scaled.set([&](int j) { return now[j] * exponential(scaled[j]); });
        next.set([&](int j) { return either(is(forms[j], Form::logarithmic), scaled[j], next[j]); });
        excess.set([&](int j) { return either(is(forms[j], Form::logarithmic), std::abs(change[j]) - longest_log_step, excess[j]); });

        y[i].set([&](int j) { return either(now[j] == 0, either(back[j] < 0, -back[j], 0), next[j]); });
        cut.set([&](int j) { return either(either(now[j] == 0, back[j], excess[j]) > 0, 1, cut[j]); });
        size.set([&](int j) { return either(std::abs(change[j]) > size[j], std::abs(change[j]), size[j]); });
        broken.set([&](int j) { return either(std::abs(back[j]) < INFINITY, broken[j], 1); });
    }
    for (int j = 0; j < Lanes::count; ++j) {
        if (!running[j]) continue;
        Run& run = runs[j];
        const bool stalls = size[j] > 0.9 * run.previous;
        run.cut_short += (cut[j] != 0) | stalls, run.previous = size[j];
        // Rounding bounds the accuracy of a double root.
        if (!broken[j] && (size[j] < 1e-11 || (size[j] < 1e-7 && stalls))) run.progress = Progress::converged;
        else if (broken[j] || ++run.iterations == most_iterations || run.cut_short == most_cut_short) run.progress = Progress::failed;
        else run.progress = size[j] < 1e-2 ? Progress::closing_in : Progress::wandering;
    }
}

void LaneNewton::iterate() {
    linearize();
    linear.solve(sizes.data());
    vectorized([this] { take_steps(); });
}

Values LaneNewton::solve_at(const Values& root, const Values& b) {
    start(0, root, Form::plain);
    linearize();
    stop(0);
    for (Index i = 0; i < n; ++i) linear.rates[i][0] = b[i];
    linear.solve(sizes.data());
    Values x(n);
    for (Index i = 0; i < n; ++i) x[i] = linear.rates[i][0];
    return x;
}

}  // namespace notake
