// Newton's method for non-negative roots, from several starts at a time. A lane takes a new start
// as soon as its last one has ended.
#pragma once

#include "lane_linearizer.hpp"

namespace notake {

// The form of the equations that Newton's method works on. Each finds roots that the others miss.
enum class Form {
    plain,        // suits states that others feed
    per_capita,   // has no root where a species is absent, so none that draws the search away
    per_state,    // the same, but a species may be absent from some cells
    logarithmic,  // per capita, in the logarithms of the densities
};

class LaneNewton {
public:
    enum class Progress { wandering, closing_in, converged, failed };

    // `typical` and `level` must outlive this.
    LaneNewton(const std::shared_ptr<System>& system, const Values& typical, const LevelSet& level);

    void start(int lane, const Values& from, Form form);
    void stop(int lane) { running[lane] = 0; }
    bool is_running(int lane) const { return running[lane]; }
    void read(int lane, Values& out) const;
    // Takes one step in every lane that is running.
    void iterate();
    Progress progress(int lane) const { return runs[lane].progress; }

    // The inverse of the Jacobian at a root, times b. It uses the first lane, which must be free.
    Values solve_at(const Values& root, const Values& b);

private:
    struct Run {
        int iterations = 0, cut_short = 0;
        double previous = INFINITY;  // the relative size of the last step
        Progress progress = Progress::wandering;
    };

    void linearize();
    void divide_rates();
    void take_steps();

    LaneLinearizer linear;
    const Values& typical;
    const LevelSet& level;
    const Index n, cells;
    std::vector<Lanes> y, sizes;
    Lanes running{}, forms{};
    Run runs[Lanes::count];
};

}  // namespace notake
