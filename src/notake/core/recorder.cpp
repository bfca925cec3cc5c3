#include "recorder.hpp"

#include <stdexcept>

#include "row_sums.hpp"
#include "vectors.hpp"

namespace notake {

Recorder::Recorder(std::vector<double> times, std::vector<Index> starts_, Vector zone_weights_, double* zone_means,
                   std::vector<Index> kept)
    : times(std::move(times)),
      starts(std::move(starts_)),
      cells(zone_weights_.size() / zones),
      zone_weights(std::move(zone_weights_)),
      zone_means(zone_means),
      kept(std::move(kept)),
      readings{{nullptr, Vector((starts.size() - 1) * cells)}} {}

Recorder::Reading& Recorder::reading_of(Source source) {
    for (Reading& own : readings)
        if (own.source == source) return own;
    if (source->cells != cells || source->program->states != starts.back())
        throw std::invalid_argument("the evaluator does not fit the states");
    return readings.emplace_back(Reading{source, Vector(source->program->outputs * cells)});
}

void Recorder::map(Source source, std::vector<Index> rows, const std::vector<Index>& places, double* out) {
    Reading& reading = reading_of(source);
    for (const Index row : rows)
        if (row < 0 || row * cells >= Index(reading.values.size())) throw std::out_of_range("no such row");
    std::vector<Run> runs;
    Index last = 0;
    for (const Index cell : places) {
        if (cell < -1 || cell >= cells) throw std::out_of_range("no such cell");
        if (!runs.empty() && cell == (last < 0 ? last : last + 1)) ++runs.back().length;
        else runs.push_back({cell, 1});
        last = cell;
    }
    reading.maps.push_back({std::move(rows), std::move(runs), out});
}

void Recorder::average(Source source, Vector weights, double* out) {
    reading_of(source).averages.push_back({std::move(weights), out});
}

bool Recorder::take(const double* y) {
    const Index rows = starts.back();
    double *total = readings[0].values.data(), *means = zone_means + taken * zones * rows, least = INFINITY;
    for (std::size_t s = 0; s + 1 < starts.size(); ++s, total += cells)
        least = std::min(least, row_sums(y + starts[s] * cells, starts[s + 1] - starts[s], cells, zone_weights.data(),
                                         total, means + starts[s], rows));
    for (auto& [source, values, maps, averages] : readings) {
        if (source) source->evaluate(times[taken], y, values.data());
        for (Map& own : maps)
            for (const Index row : own.rows)
                for (const auto [cell, length] : own.runs)
                    own.next = cell < 0 ? std::fill_n(own.next, length, NAN)
                                        : std::copy_n(&values[row * cells + cell], length, own.next);
        for (Average& own : averages)
            for (std::size_t first = 0; first < values.size(); first += cells)
                *own.next++ = dot(&values[first], own.weights.data(), cells);
    }
    const bool is_kept = std::count(kept.begin(), kept.end(), taken++);
    return is_kept || least <= 0;
}

}  // namespace notake
