#include "ensemble.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <stdexcept>

#include "packs.hpp"
#include "side_by_side.hpp"

namespace notake {
namespace {

void require(bool fitting) {
    if (!fitting) throw std::invalid_argument("the parts of the ensemble differ in size");
}

bool are_rows(const std::vector<int>& list, Index rows) {
    return std::all_of(list.begin(), list.end(), [=](int row) { return 0 <= row && row < rows; });
}

// Long rows that start a power of two apart would compete for the same few lines of the cache.
Index row_stride(const Batch& batch) { return batch.lanes < 64 ? batch.lanes : batch.lanes + least_lanes; }

// Copies `lanes` numbers for each cell. Returns whether they are all finite and 0 or more: read as
// integers, all others lie above the largest finite number.
bool copy_cells(const double* from, Index from_stride, double* to, Index to_stride, Index cells, Index lanes) {
    std::uint64_t seen[least_lanes] = {};
    in_packs([&](auto) {
        for (Index cell = 0; cell < cells; ++cell) {
            for (Index lane = 0; lane < lanes; lane += least_lanes) {
                std::uint64_t bits[least_lanes];
                std::memcpy(bits, from + cell * from_stride + lane, sizeof bits);
                for (Index j = 0; j < least_lanes; ++j) seen[j] |= bits[j] | (bits[j] + (std::uint64_t(1) << 52));
                std::memcpy(to + cell * to_stride + lane, bits, sizeof bits);
            }
        }
    });
    return std::none_of(seen, seen + least_lanes, [](std::uint64_t bits) { return bits >> 63; });
}

}  // namespace

Ensemble::Ensemble(BatchPtr batch_, Index rows, Index cells, Index row_stride, Index cell_stride, Index measured,
                   std::vector<Channel> channels_, std::shared_ptr<const Events> events_)
    : lanes(batch_->lanes),
      cells(cells),
      rows(rows),
      channels(std::move(channels_)),
      driven_negative(rows),
      y(std::max(rows * row_stride, cells * cell_stride)),
      scales(rows * cells, 1.0),
      places(rows),
      cell_stride(cell_stride),
      batch(std::move(batch_)),
      events(std::move(events_)),
      sums(channels.size() * lanes),
      failed_at(lanes) {
    for (Index row = 0; row < rows; ++row) places[row] = row * row_stride;
    require(!channels.empty() && !y.empty() && (!events || events->fit(rows, cells)));
    for (const Channel& own : channels) require(0 <= own.first && own.first + Index(own.weights.size()) <= measured);
}

void Ensemble::run(const Leg& leg, const Replicates& replicates, const std::function<void()>& poll) {
    require(are_rows(leg.rare_rows, rows));
    Poller poller(poll, y.size());
    const Index end = replicates.first + replicates.count;
    for (Index first = replicates.first / lanes * lanes; first < end; first += lanes) {
        batch->first = first;
        first_lane = std::max<Index>(replicates.first - first, 0), end_lane = std::min(lanes, end - first);
        load(leg, replicates);
        follow(leg, replicates, poller, poll);
        store(replicates);
    }
}

// Lanes that were not asked for start from a neighbour's state, and are then ignored.
void Ensemble::load(const Leg& leg, const Replicates& replicates) {
    std::vector<const double*> starts(lanes, replicates.starts);
    for (Index lane = 0; lane < lanes && !replicates.same_start; ++lane)
        starts[lane] += (batch->first + std::clamp(lane, first_lane, end_lane - 1) - replicates.first) * rows * cells;
    for (Index cell = 0; cell < cells; ++cell)
        for (Index row = 0, i = cell; row < rows; ++row, i += cells) {
            double* own = &y[places[row] + cell * cell_stride];
            if (replicates.same_start) std::fill_n(own, lanes, replicates.starts[i] / scales[i]);
            else for (Index lane = 0; lane < lanes; ++lane) own[lane] = starts[lane][i] / scales[i];
        }
    any_failed = false;
    std::fill(failed_at.begin(), failed_at.end(), NAN);
    for (Index lane = 0; lane < lanes; ++lane)
        if (std::isnan(*starts[lane])) fail(lane, leg.start);
}

void Ensemble::store(const Replicates& replicates) const {
    for (Index lane = first_lane; lane < end_lane; ++lane) {
        const Index own = batch->first + lane - replicates.first;
        replicates.failed_at[own] = failed_at[lane];
        for (Index row = 0; replicates.ends && row < rows; ++row)
            for (Index cell = 0; cell < cells; ++cell)
                replicates.ends[(own * rows + row) * cells + cell] =
                    std::isnan(failed_at[lane]) ? scales[row * cells + cell] * y[places[row] + cell * cell_stride + lane] : NAN;
    }
}

void Ensemble::fail(Index lane, double time) {
    if (!std::isnan(failed_at[lane])) return;
    failed_at[lane] = time, any_failed = true;
    for (const Index place : places)
        for (Index cell = 0; cell < cells; ++cell) y[place + cell * cell_stride + lane] = 0;
}

std::vector<Strike> Ensemble::strikes(const Leg& leg, Index lane) const {
    if (!events) return {};
    const double after = leg.struck_at_start ? leg.start - 1e-12 * (1 + std::abs(leg.start)) : leg.start;
    return events->between(batch->first + lane, after, leg.end);
}

// An evaluator reads its forcings only when the time has changed.
void Ensemble::evaluate(Evaluator& evaluator, double time, const double* in, double* out) {
    if (time == evaluated_at) evaluator.evaluate(time + 0.5, in, out);
    evaluator.evaluate(evaluated_at = time, in, out);
}

void Ensemble::record(const double* measured, Index number, const Replicates& replicates) {
    const Index count = channels.size();
    for (Index c = 0; c < count; ++c) {
        double* own = &sums[c * lanes];
        const auto& [first, weights] = channels[c];
        weighted_sums(weights.data(), measured + first * lanes, weights.size(), lanes, 1, own);
        for (Index lane = 0; any_failed && lane < lanes; ++lane)
            if (!std::isnan(failed_at[lane])) own[lane] = NAN;
        double* out = replicates.values + (number * count + c) * replicates.count;
        std::copy(own + first_lane, own + end_lane, out + (batch->first + first_lane - replicates.first));
    }
}

void Ensemble::rescale_rare(const Leg& leg) {
    if (leg.rare_rows.empty()) return;
    for (Index lane = 0; lane < lanes; ++lane) sums[lane] = sums[lane] > 0 ? leg.trace / sums[lane] : 1;
    for (int row : leg.rare_rows)
        for (Index cell = 0; cell < cells; ++cell)
            for (Index lane = 0; lane < lanes; ++lane) y[places[row] + cell * cell_stride + lane] *= sums[lane];
}

YearlyEnsemble::YearlyEnsemble(BatchPtr batch, Index rows, std::vector<std::array<int, 2>> moves_,
                               const std::vector<double>& scales_, std::vector<LinearPass> passes_, Pools pools_,
                               std::shared_ptr<Evaluator> rest_, std::vector<int> read_, std::vector<int> written_,
                               std::vector<Channel> channels, std::shared_ptr<const Events> events)
    : Ensemble(batch, rows, rest_->cells / batch->lanes, row_stride(*batch), rows * row_stride(*batch),
               (rest_->program->outputs - Index(written_.size())) * rest_->cells / batch->lanes + pools_.sums() * pools_.count(),
               std::move(channels), std::move(events)),
      moves(std::move(moves_)),
      passes(std::move(passes_)),
      pools(std::move(pools_)),
      rest(std::move(rest_)),
      read(std::move(read_)),
      written(std::move(written_)),
      pooled(pools.count() * cell_stride),
      in(LinearPass::years_ahead * rest->program->states * rest->cells),
      out(rest->program->outputs * rest->cells + pools.sums() * pools.count() * lanes) {
    const Index inputs = rest->program->states;
    require(lanes % least_lanes == 0 && are_rows(read, rows) && are_rows(written, rows) && Index(read.size()) <= inputs);
    std::vector<bool> moving(rows);
    std::vector<int> earlier(rows, -1);
    for (const auto& [source, target] : moves)
        require(are_rows({source, target}, rows)), moving[source] = true, earlier[target] = source;
    for (LinearPass& pass : passes) require(pass.fits(rows, cells, inputs)), pass.trace_ancestors(earlier);
    for (int row = 0; row < rows; ++row)
        if (!moving[row]) ending.push_back(row);
    require(pools.fit(rows, cells) && ending.size() == written.size() && scales_.size() == scales.size());
    std::copy(scales_.begin(), scales_.end(), scales.begin());
}

// The state at a census has been through the events of the year that ends then.
void YearlyEnsemble::follow(const Leg& leg, const Replicates& replicates, Poller& poller, const std::function<void()>&) {
    std::vector<std::pair<Strike, Index>> coming;
    for (Index lane = first_lane; lane < end_lane; ++lane)
        for (const Strike& own : strikes(leg, lane)) coming.emplace_back(own, lane);
    std::stable_sort(coming.begin(), coming.end(), [](auto& a, auto& b) { return a.first.time < b.first.time; });
    auto due = coming.begin();
    constexpr Index years_ahead = LinearPass::years_ahead;
    const Index records = leg.times.size(), inputs_size = in.size() / years_ahead;
    const LinearPass::State state{y.data(), places.data(), cell_stride, lanes};
    const LinearPass::State of_pools{pooled.data(), places.data(), cell_stride, lanes};
    std::vector<int> every_row(rows);
    std::iota(every_row.begin(), every_row.end(), 0);
    Index recorded = 0;
    Index started = 0;      // years, from this one on, whose sums have been started
    bool disturbed = true;  // whether rows have changed other than by moving
    for (double time = leg.start;; ++time) {
        poller.step();
        const bool going_on = time + 1 <= leg.end;
        for (; due != coming.end() && due->first.time <= time; ++due) strike(due->first, due->second), disturbed = true;
        pools.gather(state, disturbed ? every_row : written, pooled.data());
        // Sums cannot be started for the years after a strike or a rescaling.
        const double horizon = time + years_ahead - 1;
        if (!started && horizon <= leg.end && (due == coming.end() || due->first.time > horizon) &&
            (leg.rare_rows.empty() || recorded == records || leg.times[recorded] >= horizon)) {
            for (const LinearPass& pass : passes) pass.look_ahead(state, in.data(), inputs_size);
            started = years_ahead;
        }
        double* inputs = in.data() + (started ? years_ahead - started : 0) * inputs_size;
        for (std::size_t k = 0; k < read.size(); ++k)
            copy_cells(&y[places[read[k]]], cell_stride, inputs + k * cells * lanes, lanes, cells, lanes);
        for (const LinearPass& pass : passes) pass.run(state, inputs, started);
        started -= started > 0;
        evaluate(*rest, time, inputs, out.data());
        const bool recording = recorded < records && leg.times[recorded] <= time;
        if (recording) {
            for (const LinearPass& pass : pools.passes) pass.run(of_pools, &out[rest->program->outputs * rest->cells], false);
            record(&out[written.size() * cells * lanes], recorded++, replicates);
        }
        if (going_on) take_next_values(time, inputs);
        // A rare population is linear, so scaling it a year later comes to the same.
        disturbed = recording && !leg.rare_rows.empty();
        if (disturbed) rescale_rare(leg);
        if (!going_on) return;
    }
}

// As YearlyIntegrator does, holds densities at zero; but a failure stops only its own lane.
void YearlyEnsemble::take_next_values(double time, const double* inputs) {
    earlier_places = places;
    for (const auto& [source, target] : moves) places[target] = earlier_places[source];
    for (std::size_t k = 0; k < written.size(); ++k) {
        double* row = &y[places[written[k]] = earlier_places[ending[k]]];
        const double* next = &out[k * cells * lanes];
        if (copy_cells(next, lanes, row, cell_stride, cells, lanes)) continue;
        const auto source = std::find(read.begin(), read.end(), written[k]);
        for (Index i = 0; i < cells * lanes; ++i) {
            if (next[i] > 0 && next[i] < INFINITY) continue;
            const Index lane = i % lanes;
            const double before = source == read.end() ? 0 : inputs[(source - read.begin()) * cells * lanes + i];
            if (!std::isfinite(next[i])) fail(lane, time);
            // Rounding in a difference of densities leaves no more than this.
            else if (next[i] < -1e-12 * before && first_lane <= lane && lane < end_lane) driven_negative[written[k]] = true;
            row[i / lanes * cell_stride + lane] = 0;
        }
    }
}

RateEnsemble::RateEnsemble(BatchPtr batch, std::shared_ptr<System> system_, double tolerance, std::vector<double> depths_,
                           double longest_step, Index max_steps, std::shared_ptr<Evaluator> measure_,
                           std::vector<Channel> channels, std::shared_ptr<const Events> events)
    : Ensemble(std::move(batch), measure_->program->states, measure_->cells, measure_->cells, 1,
               measure_->program->outputs * measure_->cells, std::move(channels), std::move(events)),
      system(std::move(system_)),
      tolerance(tolerance),
      depths(std::move(depths_)),
      longest_step(longest_step),
      max_steps(max_steps),
      measure(std::move(measure_)),
      measured(measure->program->outputs * cells),
      scratch(y.size()) {
    require(lanes == 1 && system->size() == Index(y.size()) && Index(depths.size()) == rows);
}

void RateEnsemble::follow(const Leg& leg, const Replicates& replicates, Poller& poller, const std::function<void()>& poll) {
    poller.step();
    // The last replicate may have failed at the very time when this one starts.
    system->rates(leg.start + 0.5, y.data(), scratch.data());
    const std::vector<Strike> coming = strikes(leg, 0);
    auto due = coming.begin();
    auto stop = leg.stops.begin();
    std::vector<Stop> stops;
    const Index records = leg.times.size();
    Index recorded = 0;
    const auto take_record = [&] {
        evaluate(*measure, leg.times[recorded], y.data(), measured.data());
        record(measured.data(), recorded++, replicates);
        rescale_rare(leg);
    };
    for (double time = leg.start; !any_failed;) {
        for (; due != coming.end() && due->time <= time; ++due) strike(*due, 0);
        while (recorded < records && leg.times[recorded] <= time) take_record();
        if (time >= leg.end) break;
        // Stepping starts afresh whenever the state is changed from outside.
        double until = due == coming.end() ? leg.end : due->time;
        if (!leg.rare_rows.empty() && recorded < records) until = std::min(until, leg.times[recorded]);
        for (stops.clear(); stop != leg.stops.end() && stop->time <= until; ++stop) stops.push_back(*stop);
        stops.push_back({until, false});
        Integrator run(system, y.data(), time, tolerance, depths, longest_step, false);
        while (time < until && !any_failed) {
            time = recorded < records ? std::min(until, leg.times[recorded]) : until;
            if (run.advance(&time, 1, stops, y.data(), max_steps, poll) != Outcome::reached) fail(0, run.time());
            else if (time < until) take_record();
        }
        for (Index row = 0; row < rows; ++row)
            if (run.control.driven_negative[row]) driven_negative[row] = true;
    }
    while (recorded < records) record(measured.data(), recorded++, replicates);
}

}  // namespace notake
