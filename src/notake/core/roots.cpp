#include "roots.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <set>
#include <stdexcept>

namespace notake {
namespace {

using Face = std::uint64_t;  // a bit for each unknown that is present

// The form of the equations that Newton's method works on. Each finds roots that the others miss.
enum class Form {
    plain,        // suits states that others feed
    per_capita,   // has no root where a species is absent, so none that draws the search away
    per_state,    // the same, but a species may be absent from some cells
    logarithmic,  // per capita, in the logarithms of the densities
};

class Search {
public:
    Search(const std::shared_ptr<System>& system, const Values& typical, const RootSearch& settings)
        : system(system), typical(typical), settings(settings), n(system->size()),
          cells(system->pattern.cells), jacobian(n), y(n), step(n), sizes(n), matrix(n * n), held(n),
          random_state(settings.seed) {}

    std::vector<Values> run(const std::function<void()>& poll) {
        for (const Face face : faces()) {
            poll();
            const int least = std::max(1, settings.starts * __builtin_popcountll(face));
            // While new roots keep turning up, there are likely to be more.
            for (int tried = 0, enough = least; tried < enough && !full(); ++tried) {
                scatter(face, tried);
                if (converge(Form(tried % 4)) && keep()) enough = std::max(enough, 3 * tried);
                for (; settings.twins && examined < roots.size() && !full(); ++examined) look_around(examined);
                if (tried % 4096 == 4095) poll();
            }
        }
        return roots;
    }

private:
    bool full() const { return int(roots.size()) > settings.most_roots; }

    // From -1 to 1 (SplitMix64), the same on every machine.
    double random() {
        std::uint64_t z = random_state += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return double((z ^ (z >> 31)) >> 11) * 0x1p-52 - 1;
    }

    // The unknowns of `face`, and all that they feed.
    Face closure(Face face) {
        for (int probe = 0; probe < 12; ++probe) {
            for (Index i = 0; i < n; ++i)
                y[i] = face >> i & 1 ? typical[i] * std::exp(probe * random()) : 0;
            system->rates(y.data(), step.data());
            const Face before = face;
            for (Index i = 0; i < n; ++i)
                if (step[i] != 0 && !std::isnan(step[i])) face |= Face(1) << i;
            if (face != before) probe = -1;
        }
        return face;
    }

    // The sets of unknowns that can be present while the others stay at zero.
    std::vector<Face> faces() {
        std::vector<Face> found{closure(0)};
        std::set<Face> seen{found[0]}, tried;
        for (std::size_t k = 0; k < found.size(); ++k)
            for (Index i = 0; i < n; ++i) {
                const Face wider = found[k] | Face(1) << i;
                if (seen.count(wider) || !tried.insert(wider).second) continue;
                if (const Face face = closure(wider); seen.insert(face).second) found.push_back(face);
                if (int(found.size()) > settings.most_faces) throw std::length_error("too many faces");
            }
        return found;
    }

    // A start around the typical sizes or around a known root, within one to eight decades.
    void scatter(Face face, int number) {
        const double reach = std::log(10.0) * (1 << number / 4 % 4);
        const bool near_root = !roots.empty() && random() > 0;
        const Values& centre = near_root ? roots[std::size_t((random() + 1) / 2 * roots.size())] : typical;
        const double shared = random() > 0 ? reach * random() : 0;
        for (Index i = 0; i < n; ++i) {
            const double size = centre[i] > 0 ? centre[i] : typical[i];
            y[i] = face >> i & 1 ? size * std::exp(shared + (shared ? 0.4 : 1) * reach * random()) : 0;
        }
    }

    // Near a fold a root has a twin, along the direction in which the Jacobian is nearly singular.
    // Near a cusp a third lies between the two.
    void look_around(std::size_t index) {
        const Values root = roots[index];
        Values direction(n);
        for (Index i = 0; i < n; ++i) direction[i] = root[i] * (2 + random());
        y = root;
        linearize(Form::plain);
        solve_dense(matrix.data(), direction.data(), sizes.data(), n);
        double largest = 0;
        for (Index i = 0; i < n; ++i) {
            direction[i] = root[i] > 0 ? direction[i] / root[i] : 0;
            largest = std::max(largest, std::abs(direction[i]));
        }
        for (const double reach : {-1.0, -0.03, -1e-3, 1e-3, 0.03, 1.0}) {
            for (Index i = 0; i < n; ++i) y[i] = root[i] * std::exp(reach * direction[i] / largest);
            if (largest > 0 && converge(Form::per_state)) keep();
        }
        for (std::size_t other = 0; other < index; ++other) {
            bool alike = true;
            for (Index i = 0; i < n; ++i) {
                alike = alike && (root[i] > 0) == (roots[other][i] > 0);
                y[i] = std::sqrt(root[i] * roots[other][i]);
            }
            if (alike && converge(Form::per_state)) keep();
        }
    }

    // The Jacobian at y in `matrix`, and the negated rates in `step`.
    void linearize(Form form) {
        system->rates(y.data(), step.data());
        jacobian.fill(system, y.data(), matrix.data(), n);
        for (Index i = 0; i < n; ++i) {
            sizes[i] = y[i] > 0 ? y[i] : typical[i];
            if (form != Form::plain && y[i] > 0) {
                const Index count = form == Form::per_state ? cells : 1, first = i / count * count;
                double total = 0;
                for (Index j = first; j < first + count; ++j) total += y[j];
                for (Index j = first; j < first + count; ++j) matrix[i * n + j] -= step[i] / total;
            }
        }
        settings.level.restore(y, n, settings.level.rate, step.data(), matrix.data(), n);
        for (Index i = 0; i < n; ++i) held[i] = y[i] == 0 && step[i] == 0, step[i] = -step[i];
        hold_at_zero(held, matrix.data(), n);
    }

    // False if y reaches no root, or is seen to be reaching a known one.
    bool converge(Form form) {
        double previous = INFINITY;
        for (int iteration = 0, cut_short = 0; iteration < 80 && cut_short < 14; ++iteration) {
            linearize(form);
            solve_dense(matrix.data(), step.data(), sizes.data(), n);
            double size = 0;
            bool cut = false;
            for (Index i = 0; i < n; ++i) {
                if (!std::isfinite(step[i])) return false;
                if (step[i] == 0) continue;
                const double change = step[i] / y[i];
                size = std::max(size, std::abs(change));
                if (y[i] == 0) {
                    y[i] = std::max(step[i], 0.0), cut = cut || step[i] < 0;
                } else if (form == Form::logarithmic) {
                    y[i] *= std::exp(std::clamp(change, -2.5, 2.5)), cut = cut || std::abs(change) > 2.5;
                } else if (form != Form::per_capita && std::abs(1 + change) < 1e-7) {
                    y[i] = 0;
                } else if (change <= -1 || change > 1000) {
                    y[i] *= change > 0 ? 1000 : change > -1.1 && change < -1 ? -1 - change : 0.1;
                    cut = true;
                } else {
                    y[i] += step[i];
                }
            }
            // Rounding bounds the accuracy of a double root.
            if (size < 1e-11 || (size < 1e-7 && size > 0.9 * previous)) return true;
            if (size < 1e-2 && is_known()) return false;
            cut_short += cut || size > 0.9 * previous;
            previous = size;
        }
        return false;
    }

    bool is_known() const {
        return std::any_of(roots.begin(), roots.end(), [&](const Values& root) {
            // Exactly at a threshold, rounding leaves roots a hair above zero.
            for (Index i = 0; i < n; ++i)
                if (!(std::abs(y[i] - root[i]) <= 3e-7 * root[i] + 1e-15 * typical[i])) return false;
            return true;
        });
    }

    // Where a density can grow without bound, rounding balances the rates at some huge value. Unlike
    // a true root, Newton's method does not return to it.
    bool at_infinity() {
        bool huge = false;
        for (Index i = 0; i < n; ++i) huge = huge || y[i] > 1e10 * typical[i];
        if (!huge) return false;
        const Values root = y;
        for (double& value : y) value *= 1 + 0.01 * random();
        bool returns = converge(Form::plain);
        for (Index i = 0; i < n; ++i) returns = returns && std::abs(y[i] - root[i]) <= 1e-7 * root[i];
        y = root;
        return !returns;
    }

    // Whether y is a new root.
    bool keep() {
        if (is_known() || !settings.level.contains(y, n) || at_infinity()) return false;
        roots.push_back(y);
        return true;
    }

    const std::shared_ptr<System>& system;
    const Values& typical;
    const RootSearch& settings;
    const Index n, cells;
    DenseJacobian jacobian;
    Values y, step, sizes, matrix;
    std::vector<char> held;
    std::uint64_t random_state;
    std::vector<Values> roots;
    std::size_t examined = 0;
};

}  // namespace

std::vector<Values> find_roots(const std::shared_ptr<System>& system, const Values& typical,
                               const RootSearch& search, const std::function<void()>& poll) {
    if (system->size() > 64) throw std::invalid_argument("the system is too large");
    return Search(system, typical, search).run(poll);
}

}  // namespace notake
