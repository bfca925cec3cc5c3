// Runs replicates of a system under chance, and keeps only weighted sums over their cells.
#pragma once

#include "events.hpp"
#include "integrator.hpp"
#include "linear_pass.hpp"

namespace notake {

// A stretch of time that each replicate is taken through.
struct Leg {
    double start;
    std::vector<double> times;  // of the records, rising from `start` or later
    double end;
    std::vector<Stop> stops;  // for rates
    bool struck_at_start;     // whether events at exactly `start` are yet to come
    // For growth when rare: at each record, these rows are scaled so that the first channel would
    // have been `trace`.
    std::vector<int> rare_rows;
    double trace;
};

// Replicates from `first`, and where their inputs and results are.
struct Replicates {
    Index first, count;
    const double* starts;  // (replicate, row, cell); NaN for one that has failed before
    bool same_start;       // then `starts` holds one state
    double* values;        // (time, channel, replicate); NaN from a failure on
    double* ends;          // as `starts`, or null
    double* failed_at;     // the time for each, or NaN
};

// One number that is recorded: a weighted sum over the cells, or the pools, of one measure.
struct Channel {
    Index first;  // where those begin, among the cells of all measures
    std::vector<double> weights;
};

// Replicate r always has lane r % lanes, so its numbers do not depend on which others are asked for.
class Ensemble {
public:
    virtual ~Ensemble() = default;
    void run(const Leg& leg, const Replicates& replicates, const std::function<void()>& poll);

    const Index lanes, cells, rows;
    const std::vector<Channel> channels;
    std::vector<bool> driven_negative;  // per row: its equation went below zero, where it was held

protected:
    // `events` may be null. Rows start `row_stride` apart. All the measures together have `measured` cells.
    Ensemble(BatchPtr batch, Index rows, Index cells, Index row_stride, Index cell_stride, Index measured,
             std::vector<Channel> channels, std::shared_ptr<const Events> events);

    // Takes the lanes from the leg's start to its end.
    virtual void follow(const Leg& leg, const Replicates& replicates, Poller& poller,
                        const std::function<void()>& poll) = 0;
    // Evaluates at the time, even if the last batch ended at that time.
    void evaluate(Evaluator& evaluator, double time, const double* in, double* out);
    // `measured` has a row of cells and lanes for each measure.
    void record(const double* measured, Index number, const Replicates& replicates);
    void rescale_rare(const Leg& leg);
    void fail(Index lane, double time);
    std::vector<Strike> strikes(const Leg& leg, Index lane) const;
    void strike(const Strike& strike, Index lane) { events->apply(strike, &y[lane], cells, places.data(), cell_stride); }

    // The density of a row in a cell is scales[row * cells + cell] * y[places[row] + cell * cell_stride + lane].
    Vector y, scales;
    std::vector<Index> places;
    const Index cell_stride;
    Index first_lane = 0, end_lane = 0;  // those that hold replicates that were asked for
    bool any_failed = false;

private:
    void load(const Leg& leg, const Replicates& replicates);
    void store(const Replicates& replicates) const;

    const BatchPtr batch;
    const std::shared_ptr<const Events> events;
    Vector sums, failed_at;
    double evaluated_at = NAN;
};

// The replicates of a yearly model run side by side, as further cells of the evaluator.
class YearlyEnsemble final : public Ensemble {
public:
    // Each of `moves` is a row, and the row that a constant share of it becomes, as the survivors of
    // an age become the next. No number is touched for that: the later row takes over the place of the
    // earlier, and `scales` holds the product of the shares so far, which `passes` allow for.
    // The states of `rest` are the rows in `read`, and then the sums of `passes`. Its outputs are
    // the next values of the rows in `written`, and then the measures. Those that `pools` make come last.
    YearlyEnsemble(BatchPtr batch, Index rows, std::vector<std::array<int, 2>> moves, const std::vector<double>& scales,
                   std::vector<LinearPass> passes, Pools pools, std::shared_ptr<Evaluator> rest, std::vector<int> read,
                   std::vector<int> written, std::vector<Channel> channels, std::shared_ptr<const Events> events);

private:
    void follow(const Leg& leg, const Replicates& replicates, Poller& poller, const std::function<void()>&) override;
    void take_next_values(double time, const double* inputs);

    const std::vector<std::array<int, 2>> moves;
    std::vector<LinearPass> passes;
    const Pools pools;
    const std::shared_ptr<Evaluator> rest;
    const std::vector<int> read, written;
    std::vector<int> ending;  // the rows that move nowhere, whose places go to those in `written`
    std::vector<Index> earlier_places;
    Vector pooled;   // as `y`, with pools for cells
    Vector in, out;  // of `rest`; the former for each of the years that passes look ahead
};

// Those of a model with rates run one by one, since each chooses its own steps. See Integrator.
class RateEnsemble final : public Ensemble {
public:
    RateEnsemble(BatchPtr batch, std::shared_ptr<System> system, double tolerance, std::vector<double> depths,
                 double longest_step, Index max_steps, std::shared_ptr<Evaluator> measure,
                 std::vector<Channel> channels, std::shared_ptr<const Events> events);

private:
    void follow(const Leg& leg, const Replicates& replicates, Poller& poller, const std::function<void()>& poll) override;

    const std::shared_ptr<System> system;
    const double tolerance;
    const std::vector<double> depths;
    const double longest_step;
    const Index max_steps;
    const std::shared_ptr<Evaluator> measure;
    Vector measured, scratch;
};

}  // namespace notake
