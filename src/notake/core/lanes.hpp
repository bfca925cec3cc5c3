// Follows many copies of a small system through time, side by side in vector lanes.
//
// Each copy has its own time and step, so its result does not depend on the others. Only the plain
// case is handled here. A copy that turns stiff, goes below zero or stops being finite is left
// unfinished, for Integrator or YearlyIntegrator to start again.
#pragma once

#include "integrator.hpp"
#include "lane_evaluator.hpp"

namespace notake {

struct LaneRuns {
    Copies copies;
    const double* start;  // (copies, rows, cells), at `time`
    double time;
    const double* times;  // of the records; they rise
    Index records;
    Index max_steps;
    double* states;  // written: (copies, records, rows, cells), all NaN for a copy that is unfinished
};

struct LaneStepping {
    double tolerance, longest_step;
    // Per state: whether it plainly has no inflow when absent. Others are tried. One that has
    // an inflow is followed to relative accuracy only down to `fed_depth` times its peak.
    std::vector<bool> self_seeding;
    double fed_depth;
    std::vector<Stop> stops;
};

// dy/dt = f(t, y) by the method of Dormand & Prince, with the error weights of StepControl.
void integrate(LaneEvaluator& rates, const LaneRuns& runs, const LaneStepping& stepping,
               const std::function<void()>& poll);
// y(t + 1) = G(t, y(t)). A record has the state after the whole years that have passed.
void iterate(LaneEvaluator& next_year, const LaneRuns& runs, const std::function<void()>& poll);

}  // namespace notake
