// What the explicit and the implicit method share: error weights and the floor at zero.
#pragma once

#include <algorithm>
#include <optional>

#include "rare_cells.hpp"
#include "system.hpp"

namespace notake {

// Cells with less than this share of a state's largest density are judged in absolute terms.
constexpr double negligible_share = 1e-3;
constexpr double smallest_scale = 1e-15 * least_density;

class StepControl {
public:
    // A state's error is judged against its own present size, whatever its units, until it has
    // fallen to `depths` times its peak. If that share is tiny, so is the error of each of its cells.
    StepControl(System& system, const double* y, double tolerance, std::vector<double> depths);

    // The system's rates, except that a density held at zero cannot fall.
    void rates(double time, const double* y, double* out);
    // For solves with `shift` - J, in which `pinned` densities are to stay as they are.
    void linearize(double time, const double* y, double shift, Jacobian& jacobian);
    // Frees the pinned densities whose `rates` have turned positive. True if there were any.
    bool unpin_rising(const double* rates);
    // Weighted root mean square; 1 is the tolerance.
    double norm(const double* error) const;
    // How far the step to y ends below zero, on the same scale.
    double undershoot(const double* y) const;
    // Takes y as the new state, raising negative entries to zero. True if y or the rates changed.
    bool accept(double time, double* y, double step);
    // For steps that have shrunk to nothing at y. A density that changes markedly within
    // `instant`, as one does that dies out in finite time, cannot be followed to relative accuracy.
    // Its state is judged in absolute terms from now on.
    void give_up_depth(double time, const double* y, double instant);

    System& system;
    const double tolerance;
    double earliest = 0, latest = 0;  // the times between which the rates do not jump
    Vector weights;
    std::vector<double> sizes, peaks, means;  // per state: largest now, largest ever, mean now
    std::vector<bool> driven_negative;        // per state: its equation, not rounding, left zero
    std::vector<Index> pinned;                // the densities of such states that are held at zero
    bool pins_changed = false;                // since the last `linearize`

private:
    bool measure(double* y);
    double within_jumps(double time) const { return std::max(earliest, std::min(time, latest)); }

    std::vector<double> depths, floors;
    std::vector<Index> held;
    std::optional<RareCells> rare;
    std::vector<bool> abrupt;  // per state: its depth was given up
    bool any_abrupt = false;
    // Set once an error is NaN, which a root of a density just below zero makes it.
    mutable bool clamping = false;
    Vector scratch, clamped;
};

class Stepper {
public:
    Stepper(StepControl& control, double time, double step)
        : time(time), step(step), control(control), size(control.system.size()) {}
    virtual ~Stepper() = default;

    // Tries one step, no longer than `longest`. False if it was rejected.
    virtual bool attempt(double longest) = 0;
    virtual const double* state() const = 0;
    // The solution at a time within the last accepted step.
    virtual void interpolate(double when, double* out) const = 0;
    // Whether stability rather than accuracy has been limiting the step. Only right after an
    // accepted one, since the implicit method starts from its interpolant.
    virtual bool stiff() const { return false; }

    double time, step;
    double taken = 0;  // the last accepted step

protected:
    StepControl& control;
    const Index size;
};

// A `step` of 0 leaves the first step to be guessed from the rates.
std::unique_ptr<Stepper> dormand_prince(StepControl& control, const double* y, double time, double step);
std::unique_ptr<Stepper> backward_differences(StepControl& control, const Stepper& from);

}  // namespace notake
