#include "roots.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <deque>
#include <set>
#include <stdexcept>

#include "lane_newton.hpp"

namespace notake {
namespace {

using Face = std::uint64_t;  // a bit for each unknown that is present

struct Start {
    Values y;
    Form form;
    int number = -1;      // among the random starts of a face
    Values suspect = {};  // if any, the huge root that this start lies beside
};

class Search {
public:
    Search(const std::shared_ptr<System>& system, const Values& typical, const RootSearch& settings)
        : system(system), typical(typical), settings(settings), n(system->size()),
          newton(system, typical, settings.level), y(n), rates(n), random_state(settings.seed) {}

    std::vector<Values> run(const std::function<void()>& poll) {
        for (const Face face : faces()) {
            tried = 0, enough = std::max(1, settings.starts * __builtin_popcountll(face));
            for (int round = 0; !full() && fill_lanes(face); ++round) {
                if (round % 4096 == 0) poll();
                newton.iterate();
                for (int lane = 0; lane < Lanes::count && !full(); ++lane) review(lane);
            }
        }
        return roots;
    }

private:
    bool full() const { return int(roots.size()) > settings.most_roots; }

    // Gives a start to each free lane, while there are any. Returns whether some lane is running.
    bool fill_lanes(Face face) {
        if (settings.twins && !newton.is_running(0))
            while (waiting.empty() && examined < roots.size()) look_around(examined++);
        bool running = false;
        for (int lane = 0; lane < Lanes::count; ++lane) {
            if (Start& start = starts[lane]; !newton.is_running(lane) && (!waiting.empty() || tried < enough)) {
                if (waiting.empty()) scatter(face, tried++, start);
                else start = std::move(waiting.front()), waiting.pop_front();
                newton.start(lane, start.y, start.form);
            }
            running = running || newton.is_running(lane);
        }
        return running;
    }

    // Stops a lane that has failed, has converged, or is seen to be reaching a known root.
    void review(int lane) {
        using Progress = LaneNewton::Progress;
        const Progress progress = newton.progress(lane);
        if (!newton.is_running(lane) || progress == Progress::wandering) return;
        newton.read(lane, y);
        const bool ended = progress == Progress::failed || is_known();
        if (ended || progress == Progress::converged) newton.stop(lane);
        if (!ended && progress == Progress::converged) keep(starts[lane]);
    }

    // From -1 to 1 (SplitMix64), the same on every machine.
    double random() {
        std::uint64_t z = random_state += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return double((z ^ (z >> 31)) >> 11) * 0x1p-52 - 1;
    }

    // The unknowns of `face`, and all that they feed.
    Face closure(Face face) {
        for (int probe = 0; probe < 12 && __builtin_popcountll(face) < n; ++probe) {
            for (Index i = 0; i < n; ++i)
                y[i] = face >> i & 1 ? typical[i] * std::exp(probe * random()) : 0;
            system->rates(y.data(), rates.data());
            const Face before = face;
            for (Index i = 0; i < n; ++i)
                if (rates[i] != 0 && !std::isnan(rates[i])) face |= Face(1) << i;
            if (face != before) probe = -1;
        }
        return face;
    }

    // The sets of unknowns that can be present while the others stay at zero.
    std::vector<Face> faces() {
        std::vector<Face> found{closure(0)};
        std::set<Face> seen{found[0]}, probed;
        for (std::size_t k = 0; k < found.size(); ++k)
            for (Index i = 0; i < n; ++i) {
                const Face wider = found[k] | Face(1) << i;
                if (seen.count(wider) || !probed.insert(wider).second) continue;
                if (const Face face = closure(wider); seen.insert(face).second) found.push_back(face);
                if (int(found.size()) > settings.most_faces) throw std::length_error("too many faces");
            }
        return found;
    }

    // A start around the typical sizes or around a known root, within one to eight decades.
    void scatter(Face face, int number, Start& start) {
        start.y.resize(n), start.form = Form(number % 4), start.number = number, start.suspect.clear();
        const double reach = std::log(10.0) * (1 << number / 4 % 4);
        const bool near_root = !roots.empty() && random() > 0;
        const Values& centre = near_root ? roots[std::size_t((random() + 1) / 2 * roots.size())] : typical;
        const double shared = random() > 0 ? reach * random() : 0;
        for (Index i = 0; i < n; ++i) {
            const double size = centre[i] > 0 ? centre[i] : typical[i];
            start.y[i] = face >> i & 1 ? size * std::exp(shared + (shared ? 0.4 : 1) * reach * random()) : 0;
        }
    }

    // Near a fold a root has a twin, along the direction in which the Jacobian is nearly singular.
    // Near a cusp a third lies between the two.
    void look_around(std::size_t index) {
        const Values& root = roots[index];
        Values direction(n);
        for (Index i = 0; i < n; ++i) direction[i] = root[i] * (2 + random());
        direction = newton.solve_at(root, direction);
        double largest = 0;
        for (Index i = 0; i < n; ++i) {
            direction[i] = root[i] > 0 ? direction[i] / root[i] : 0;
            largest = std::max(largest, std::abs(direction[i]));
        }
        for (const double reach : {-1.0, -0.03, -1e-3, 1e-3, 0.03, 1.0}) {
            for (Index i = 0; i < n; ++i) y[i] = root[i] * std::exp(reach * direction[i] / largest);
            if (largest > 0) waiting.push_back({y, Form::per_state});
        }
        for (std::size_t other = 0; other < index; ++other) {
            bool alike = true;
            for (Index i = 0; i < n; ++i) {
                alike = alike && (root[i] > 0) == (roots[other][i] > 0);
                y[i] = std::sqrt(root[i] * roots[other][i]);
            }
            if (alike) waiting.push_back({y, Form::per_state});
        }
    }

    bool is_known() const {
        return std::any_of(roots.begin(), roots.end(), [&](const Values& root) {
            // Exactly at a threshold, rounding leaves roots a hair above zero.
            for (Index i = 0; i < n; ++i)
                if (!(std::abs(y[i] - root[i]) <= 3e-7 * root[i] + 1e-15 * typical[i])) return false;
            return true;
        });
    }

    // Keeps y, at which a start has converged and which is no known root. Where a density can grow
    // without bound, rounding balances the rates at some huge value. Unlike a true root, Newton's
    // method does not return to it from nearby.
    void keep(const Start& start) {
        if (!settings.level.contains(y, n)) return;
        const bool retried = !start.suspect.empty();
        bool huge = false;
        for (Index i = 0; i < n; ++i) {
            if (retried && !(std::abs(y[i] - start.suspect[i]) <= 1e-7 * start.suspect[i])) return;
            huge = huge || y[i] > 1e10 * typical[i];
        }
        if (huge && !retried) {
            waiting.push_back({y, Form::plain, start.number, y});
            for (double& value : waiting.back().y) value *= 1 + 0.01 * random();
            return;
        }
        roots.push_back(y);
        // While new roots keep turning up, there are likely to be more.
        enough = std::max(enough, 3 * start.number);
    }

    const std::shared_ptr<System>& system;
    const Values& typical;
    const RootSearch& settings;
    const Index n;
    LaneNewton newton;
    Start starts[Lanes::count];
    std::deque<Start> waiting;  // these go before the random starts
    int tried = 0, enough = 0;  // of those, on the present face
    Values y, rates;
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
