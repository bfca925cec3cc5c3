#include "lanes.hpp"

#include <cstring>
#include <utility>

#include "dormand_prince.hpp"

namespace notake {
namespace {

using namespace dormand_prince_pair;

// Handing a stiff copy over costs about as much as this many explicit steps.
constexpr double steps_worth_handing_over = 1000;

// A step's size needs no more than two digits, and these two vectorize, which std::pow does not.
// Each is exact at powers of two, and a parabola in between that is within 0.01 of the truth.
inline float rough_log2(float x) {
    std::int32_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    const float part = float(bits & 0x7fffff) * 0x1p-23f;
    return float((bits >> 23) - 127) + part + 0.3466f * part * (1 - part);
}

inline float rough_exp2(float x) {
    const std::int32_t biased = std::int32_t(x + 127), bits = biased << 23;
    const float part = x - float(biased - 127);
    float whole;
    std::memcpy(&whole, &bits, sizeof whole);
    return whole * (1 + part - 0.3398f * part * (1 - part));
}

// By value, so that they vectorize.
inline double lesser(double a, double b) { return b < a ? b : a; }
inline double greater(double a, double b) { return b > a ? b : a; }

// The copies that are in the lanes: their states, and the records that each has written.
class Block {
public:
    // Narrows the span to the busy lanes.
    bool any_busy() {
        while (span.first < span.last && !busy[span.first]) ++span.first;
        while (span.first < span.last && !busy[span.last - 1]) --span.last;
        return span.first < span.last;
    }

protected:
    Block(LaneEvaluator& evaluator, const LaneRuns& runs)
        : evaluator(evaluator), runs(runs), width(evaluator.width), size(evaluator.size()),
          y(size * width), next(y) {}

    void load(Index first_copy) {
        span = evaluator.load(runs.copies, first = first_copy);
        for (Index i = 0; i < span.last; ++i) {
            time[i] = runs.time, written[i] = 0, busy[i] = true;
            for (Index j = 0; j < size; ++j) {
                const double density = y[j * width + i] = runs.start[(first + i) * size + j];
                if (!(density == 0 || (density >= least_density && density < INFINITY))) hand_over(i);
            }
        }
    }
    // The time of the lane's next record.
    double due(Index i) const { return written[i] < runs.records ? runs.times[written[i]] : INFINITY; }
    double* new_record(Index i) { return runs.states + ((first + i) * runs.records + written[i]++) * size; }
    void record(Index i, const Vector& from) {
        double* out = new_record(i);
        for (Index j = 0; j < size; ++j) out[j] = from[j * width + i];
    }
    void hand_over(Index i) {
        std::fill_n(runs.states + (first + i) * runs.records * size, runs.records * size, NAN);
        written[i] = runs.records, busy[i] = false;
    }

    LaneEvaluator& evaluator;
    const LaneRuns& runs;
    const Index width, size;
    Index first = 0;  // the copy in lane 0
    Span span{};
    Vector y, next;
    alignas(64) double time[most_lanes];
    Index written[most_lanes];
    bool busy[most_lanes];
};

class YearlyBlock : public Block {
public:
    YearlyBlock(LaneEvaluator& evaluator, const LaneRuns& runs) : Block(evaluator, runs) {}

    void start(Index first_copy) {
        load(first_copy);
        std::fill_n(faults, width, 0.0);
        conclude(0);
    }

    inline void advance(Index years) {
        evaluator.evaluate(span, time, y.data(), next.data());
        for (Index j = 0; j < size * width; j += width) {
            double *now = &y[j], *after = &next[j];
            each_lane(span, [&](Index i) {
                // Rounding in a difference of densities leaves no more than this.
                faults[i] += (after[i] >= -1e-12 * now[i]) & (after[i] < INFINITY) ? 0.0 : 1.0;
                now[i] = greater(0, after[i]);
            });
        }
        conclude(years);
    }

private:
    void conclude(Index years) {
        for (Index i = span.first; i < span.last; ++i) {
            if (!busy[i]) continue;
            time[i] = runs.time + years;
            while (written[i] < runs.records && !(time[i] + 1 <= due(i) + 1e-9)) record(i, y);
            if (faults[i] > 0) hand_over(i);
            else if (written[i] == runs.records) busy[i] = false;
            else if (years >= runs.max_steps) hand_over(i);
        }
    }

    alignas(64) double faults[most_lanes];
};

class RateBlock : public Block {
public:
    RateBlock(LaneEvaluator& evaluator, const LaneRuns& runs, const LaneStepping& stepping)
        : Block(evaluator, runs), stepping(stepping), cells(evaluator.cells), rows(evaluator.program->states),
          stage(y), weights(y), peaks(rows * width), floors(peaks), depths(peaks) {
        for (Vector& slope : slopes) slope.resize(size * width);
    }

    void start(Index first_copy) {
        load(first_copy);
        for (Index i = 0; i < span.last; ++i) start_lane(i);
        find_depths();
        start_after_jumps();
        weigh();
        for (Index i = 0; i < span.last; ++i) guess_step(i);
    }

    inline void advance(Index steps) {
        attempt();
        judge();
        bool any_jumped = false;
        for (Index i = span.first; i < span.last; ++i) any_jumped |= busy[i] && conclude(i, steps);
        keep_accepted();
        if (any_jumped) start_after_jumps();
        weigh();
    }

private:
    // Where a lane is in its list of stops, and how near to stiff it is.
    struct Course {
        const Stop *stop, *jump, *none;
        double end;
        bool jumped;
        int accepted, stiff_checks;
    };

    void start_lane(Index i) {
        const auto& stops = stepping.stops;
        const Stop* none = stops.data() + stops.size();
        const Stop* stop = std::partition_point(stops.data(), none, [&](Stop s) { return s.time <= time[i]; });
        courses[i] = {stop, stop, none, runs.times[runs.records - 1], true, 0, 0};
        aim(i);
        while (written[i] < runs.records && due(i) <= time[i]) record(i, y);
        if (written[i] == runs.records) busy[i] = false;
        // As in StepControl, a state that starts at zero borrows the least size of the others.
        double least = 1;
        for (Index s = 0; s < rows; ++s) {
            double& peak = peaks[s * width + i] = 0;
            for (Index c = 0; c < cells; ++c) peak = greater(peak, y[(s * cells + c) * width + i]);
            if (peak > 0) least = lesser(least, peak);
        }
        for (Index s = 0; s < rows; ++s) floors[s * width + i] = peaks[s * width + i] > 0 ? 0 : 1e-6 * least;
    }

    void guess_step(Index i) {
        double squares = 0;
        for (Index j = i; j < size * width; j += width) {
            const double change = slopes[0][j] * weights[j];
            squares += change * change;
        }
        step[i] = std::clamp(0.01 / (stepping.tolerance * std::sqrt(squares / size)), 1e-9, 1e-2);
    }

    // A state has an inflow if it grows while absent, along with the others that may have none.
    void find_depths() {
        const std::vector<bool>& alone = stepping.self_seeding;
        std::fill(depths.begin(), depths.end(), 0.0);
        for (bool changed = std::find(alone.begin(), alone.end(), false) != alone.end(); changed;) {
            for (Index j = 0; j < size; ++j)
                for (Index i = 0, s = j / cells; i < span.last; ++i) {
                    const double peak = peaks[s * width + i];
                    stage[j * width + i] = !alone[s] && depths[s * width + i] == 0 ? 0 : peak > 0 ? peak : 1;
                }
            evaluator.evaluate(span, time, stage.data(), next.data());
            changed = false;
            for (Index j = 0; j < size; ++j)
                for (Index i = 0, s = j / cells; i < span.last && !alone[s]; ++i)
                    if (next[j * width + i] != 0 && depths[s * width + i] < stepping.fed_depth)
                        depths[s * width + i] = stepping.fed_depth, changed = true;
        }
    }

    // Passes the stops that the lane has reached, to within rounding, and heads for the next.
    void aim(Index i) {
        Course& own = courses[i];
        const auto time_of = [&](const Stop* stop) { return stop < own.none ? lesser(stop->time, own.end) : own.end; };
        while (target[i] = time_of(own.stop), target[i] - time[i] <= 4 * margin(target[i])) {
            time[i] = target[i];
            if (target[i] == own.end) break;
            own.jumped |= own.stop++->jump;
        }
        while (own.jump < own.none && (own.jump < own.stop || !own.jump->jump)) ++own.jump;
        latest[i] = time_of(own.jump) - margin(time_of(own.jump));
        if (own.jumped) earliest[i] = time[i] + margin(time[i]);
    }

    void start_after_jumps() {
        evaluator.evaluate(span, earliest, y.data(), stage.data());
        for (Index i = span.first; i < span.last; ++i) {
            if (!std::exchange(courses[i].jumped, false)) continue;
            for (Index j = i; j < size * width; j += width) slopes[0][j] = stage[j];
            last_log[i] = least_log, most_growth[i] = 10;
        }
    }

    // The error weights of StepControl::measure and RareCells.
    inline void weigh() {
        const double tolerance = stepping.tolerance, lenient = lesser(leniency * tolerance, 1e-2);
        for (Index s = 0; s < rows; ++s) {
            const double *row = &y[s * cells * width], *floor = &floors[s * width], *depth = &depths[s * width];
            double* peak = &peaks[s * width];
            alignas(64) double most[most_lanes], absolute[most_lanes];
            each_lane(span, [&](Index i) { most[i] = row[i]; });
            for (Index c = 1; c < cells; ++c)
                each_lane(span, [&](Index i) { most[i] = greater(most[i], row[c * width + i]); });
            each_lane(span, [&](Index i) {
                peak[i] = greater(peak[i], most[i]);
                const double falling = floor[i] * (most[i] / peak[i]);
                const double borrowed = (depth[i] == 0) & (most[i] > 0) ? falling : floor[i];
                absolute[i] = tolerance * (negligible_share * most[i] + borrowed + depth[i] * peak[i]) + smallest_scale;
            });
            const double followed_above = cells > 1 ? 0 : INFINITY;
            for (Index c = 0; c < cells; ++c) {
                const double* density = row + c * width;
                double* weight = &weights[(s * cells + c) * width];
                each_lane(span, [&](Index i) {
                    const bool followed = (depth[i] == 0) & (peak[i] > floor[i]) & (density[i] > followed_above);
                    const double lower = lesser(absolute[i], lenient * density[i] + smallest_scale);
                    weight[i] = 1 / (tolerance * density[i] + (followed ? lower : absolute[i]));
                });
            }
        }
    }

    // The sum of the first `Terms` slopes at place j, each times its factor.
    template <int Terms>
    static double combined(const double* factors, const double* const* slope, Index j) {
        double sum = factors[0] * slope[0][j];
#pragma GCC unroll 8
        for (int k = 1; k < Terms; ++k)
            if (factors[k] != 0) sum += factors[k] * slope[k][j];
        return sum;
    }

    std::array<const double*, stages> slopes_from(Index j) const {
        std::array<const double*, stages> found;
        for (int k = 0; k < stages; ++k) found[k] = slopes[k].data() + j;
        return found;
    }

    template <int S = 1>
    void take_stages() {
        Vector& point = S < stages - 1 ? stage : next;
        for (Index j = 0; j < size * width; j += width) {
            const auto slope = slopes_from(j);
            const double* from = &y[j];
            double* to = &point[j];
            each_lane(span, [&](Index i) { to[i] = from[i] + h[i] * combined<S>(tableau[S - 1], slope.data(), i); });
        }
        if (evaluator.changes_with_time())
            each_lane(span, [&](Index i) { when[i] = greater(earliest[i], lesser(time[i] + nodes[S] * h[i], latest[i])); });
        evaluator.evaluate(span, when, point.data(), slopes[S].data());
        if constexpr (S + 1 < stages) take_stages<S + 1>();
    }

    void attempt() {
        const double longest = stepping.longest_step;
        each_lane(span, [&](Index i) {
            // Two equal steps reach a stop, rather than a full one and a sliver.
            const double left = target[i] - time[i], full = lesser(step[i], longest);
            h[i] = left >= 2 * full ? full : left > full ? left / 2 : left;
        });
        take_stages();
    }

    // Finds each lane's error, and from it the next step, as DormandPrince::attempt does.
    void judge() {
        each_lane(span, [&](Index i) { errors[i] = faults[i] = rate_gaps[i] = state_gaps[i] = 0; });
        for (Index j = 0; j < size * width; j += width) {
            const auto slope = slopes_from(j);
            const double *weight = &weights[j], *end = &next[j], *near = &stage[j];
            each_lane(span, [&](Index i) {
                const double error = h[i] * combined<stages>(error_weights, slope.data(), i) * weight[i];
                const double rate_gap = h[i] * (slope[6][i] - slope[5][i]) * weight[i];
                const double state_gap = (end[i] - near[i]) * weight[i];
                errors[i] += error * error, rate_gaps[i] += rate_gap * rate_gap, state_gaps[i] += state_gap * state_gap;
                faults[i] += (end[i] == 0) | ((end[i] >= least_density) & (end[i] < INFINITY)) ? 0.0 : 1.0;
            });
        }
        const double count = size;
        each_lane(span, [&](Index i) {
            const bool good = errors[i] <= count;
            const double log = 0.5 * rough_log2(float(lesser(1e12, errors[i] / count + 1e-24)));
            const double growth = 0.9 * rough_exp2(float(good ? 0.04 * last_log[i] - 0.17 * log : -0.2 * log));
            const double grown = h[i] * lesser(most_growth[i], greater(0.2, growth));
            step[i] = good & (h[i] != step[i]) ? step[i] : grown;
            last_log[i] = good ? greater(log, least_log) : last_log[i];
            most_growth[i] = good ? 10.0 : 1.0;
        });
    }

    // Moves one lane on, if its step was good. True if its rates jump where it now is.
    bool conclude(Index i, Index steps) {
        Course& own = courses[i];
        if (errors[i] <= size) {
            if (faults[i] > 0) return hand_over(i), false;
            const double from = time[i], to = time[i] += h[i];
            if (target[i] - to <= 4 * margin(target[i])) aim(i);
            for (double record_time; (record_time = due(i)) <= time[i];)
                record_time < lesser(to, time[i]) ? interpolate(i, (record_time - from) / h[i]) : record(i, next);
            if (written[i] == runs.records) return busy[i] = false;
            if (++own.accepted % 4 == 0 || own.stiff_checks > 0)
                own.stiff_checks = rate_gaps[i] > 4 * state_gaps[i] ? own.stiff_checks + 1 : std::max(0, own.stiff_checks - 1);
            if (own.stiff_checks >= 8 && latest[i] - to > 50 * step[i] && own.end - to > steps_worth_handing_over * step[i])
                hand_over(i);
        }
        if (std::isnan(errors[i]) || !(step[i] > 1e-11 * std::abs(time[i]) + 1e-40) || steps >= runs.max_steps)
            hand_over(i);
        return own.jumped;
    }

    void interpolate(Index i, double share) {
        double factors[stages];
        interpolation_weights(share, factors);
        double* out = new_record(i);
        for (Index j = i; j < size * width; j += width) {
            double sum = factors[0] * slopes[0][j];
            for (int k = 2; k < stages; ++k) sum += factors[k] * slopes[k][j];  // the second has no weight
            *out++ = greater(0, y[j] + h[i] * sum);
        }
    }

    void keep_accepted() {
        const double count = size;
        for (Index j = 0; j < size * width; j += width) {
            double *state = &y[j], *slope = &slopes[0][j];
            const double *end = &next[j], *last_slope = &slopes[stages - 1][j];
            each_lane(span, [&](Index i) {
                const double old_state = state[i], new_state = end[i], old_slope = slope[i], new_slope = last_slope[i];
                state[i] = errors[i] <= count ? new_state : old_state;
                slope[i] = errors[i] <= count ? new_slope : old_slope;
            });
        }
    }

    static constexpr double least_log = -13.29;  // log2(1e-4): smaller errors are remembered as this

    const LaneStepping& stepping;
    const Index cells, rows;
    Vector stage, weights, slopes[stages];
    Vector peaks, floors, depths;  // per state
    Course courses[most_lanes];
    // The step that is wanted, the one that is tried, and the stop that it may not pass.
    alignas(64) double step[most_lanes], h[most_lanes], target[most_lanes];
    // Rates are read at `when`, which lies between the jumps on either side.
    alignas(64) double when[most_lanes], earliest[most_lanes], latest[most_lanes];
    // Weighted sums of squares. The gaps are those between the last two stages, which show stiffness.
    alignas(64) double errors[most_lanes], rate_gaps[most_lanes], state_gaps[most_lanes];
    alignas(64) double faults[most_lanes], last_log[most_lanes], most_growth[most_lanes];
};

template <class Kind>
VECTORIZED void advance(Kind& block, Index steps) { block.advance(steps); }

template <class Kind>
void run_all(Kind block, const LaneEvaluator& evaluator, Index copies, const std::function<void()>& poll) {
    Poller poller(poll, evaluator.size() * evaluator.width);
    for (Index first = 0; first < copies; first += evaluator.width) {
        block.start(first);
        for (Index steps = 1; block.any_busy(); ++steps) poller.step(), vectorized<advance<Kind>>(block, steps);
    }
}

}  // namespace

void integrate(LaneEvaluator& rates, const LaneRuns& runs, const LaneStepping& stepping,
               const std::function<void()>& poll) {
    run_all(RateBlock(rates, runs, stepping), rates, runs.copies.count, poll);
}

void iterate(LaneEvaluator& next_year, const LaneRuns& runs, const std::function<void()>& poll) {
    run_all(YearlyBlock(next_year, runs), next_year, runs.copies.count, poll);
}

}  // namespace notake
