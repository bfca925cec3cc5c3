// The explicit 5(4) pair of Dormand & Prince (1980), with its continuous extension.
#include <algorithm>
#include <cmath>

#include "dormand_prince.hpp"
#include "stepper.hpp"
#include "vectors.hpp"

namespace notake {
namespace {

using namespace dormand_prince_pair;

class DormandPrince final : public Stepper {
public:
    DormandPrince(StepControl& control, const double* start, double time, double first_step)
        : Stepper(control, time, first_step), y(start, start + size), other(size), stage(size), error(size),
          diffusion_speed(control.system.pattern.diffusion.speed()) {
        for (Vector& slope : slopes) slope.resize(size);
        control.accept(time, y.data(), 0);
        control.rates(time, y.data(), slopes[0].data());
        if (step > 0) return;
        step = std::clamp(0.01 / (control.tolerance * control.norm(slopes[0].data())), 1e-9, 1e-2);
        if (std::isnan(step)) step = 1e-9;
    }

    bool attempt(double longest) override {
        if (advanced) {
            if (floored) control.rates(time, y.data(), slopes[0].data());
            else slopes[0].swap(slopes[stages - 1]);
            advanced = false;
        }
        const double h = std::min(step, longest);
        for (int s = 1; s < stages; ++s) {
            double* point = s < stages - 1 ? stage.data() : other.data();
            change(h, tableau[s - 1]).add(1, y.data()).write(point, size);
            control.rates(time + nodes[s] * h, point, slopes[s].data());
        }
        change(h, error_weights).write(error.data(), size);
        const double excess = std::max(control.norm(error.data()), control.undershoot(other.data()));
        if (!(excess <= 1)) {
            step = h * (std::isfinite(excess) ? std::max(0.2, 0.9 * std::pow(excess, -0.2)) : 0.2);
            rejected = true;
            return false;
        }
        if (++accepted % 4 == 0 || stiff_checks > 0) check_stiffness(h);
        // Remembering the last error keeps the step from oscillating at the edge of stability.
        const double growth = 0.9 * std::pow(excess + 1e-12, -0.17) * std::pow(last_excess, 0.04);
        if (h == step) step = h * std::min(growth, rejected ? 1.0 : 10.0);
        last_excess = std::max(excess, 1e-4);
        y.swap(other);
        time += taken = h;
        floored = control.accept(time, y.data(), h);
        advanced = true, rejected = false;
        return true;
    }

    const double* state() const override { return y.data(); }

    void interpolate(double when, double* out) const override {
        double weights[stages];
        interpolation_weights(1 + (when - time) / taken, weights);
        change(taken, weights).add(1, other.data()).write(out, size);
    }

    // Diffusion never lets up, so one step at its limit of stability is evidence enough.
    bool stiff() const override { return advanced && (stiff_checks >= 8 || taken * diffusion_speed > 2.5); }

private:
    Combination change(double h, const double* weights) const {
        Combination sum;
        for (int j = 0; j < stages; ++j) sum.add(h * weights[j], slopes[j].data());
        return sum;
    }

    // The last two stages share a time, so their difference probes the fastest mode.
    void check_stiffness(double h) {
        for (Index i = 0; i < size; ++i) stage[i] -= other[i], error[i] = slopes[6][i] - slopes[5][i];
        const bool limited = h * control.norm(error.data()) > 2 * control.norm(stage.data());
        stiff_checks = limited ? stiff_checks + 1 : std::max(0, stiff_checks - 1);
    }

    Vector y, other, stage, error, slopes[stages];
    const double diffusion_speed;
    double last_excess = 1e-4;
    bool advanced = false, floored = false, rejected = false;
    Index accepted = 0;
    int stiff_checks = 0;
};

}  // namespace

std::unique_ptr<Stepper> dormand_prince(StepControl& control, const double* y, double time, double step) {
    return std::make_unique<DormandPrince>(control, y, time, step);
}

}  // namespace notake
