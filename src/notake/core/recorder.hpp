// Takes the records of a run from each state while it is in the cache, so that none need be copied.
#pragma once

#include "evaluator.hpp"

namespace notake {

// Results go to the caller's arrays, whose first axis is over `times`.
class Recorder {
public:
    using Source = std::shared_ptr<Evaluator>;

    // `starts` has the first row of each state, and then the number of rows. `zone_means` is over
    // (time, zone, row). `kept` are the numbers of the records whose whole state is wanted.
    Recorder(std::vector<double> times, std::vector<Index> starts, Vector zone_weights, double* zone_means,
             std::vector<Index> kept);

    // Asks for some outputs of `source`, or without one for states' totals over their classes, over
    // (time, row, place). A place is a cell, or -1 for NaN.
    void map(Source source, std::vector<Index> rows, const std::vector<Index>& places, double* out);
    // Asks for the weighted sum of each output, over (time, output).
    void average(Source source, Vector weights, double* out);

    // Takes the next record. Returns whether the whole state is wanted too: if it is to be kept, or
    // if it has a zero.
    bool take(const double* y);

    const std::vector<double> times;
    const std::vector<Index> starts;
    const Index cells;
    Index taken = 0;

private:
    // Neighbouring places that are neighbouring cells, or that are all -1.
    struct Run {
        Index cell, length;
    };
    struct Map {
        std::vector<Index> rows;
        std::vector<Run> runs;
        double* next;
    };
    struct Average {
        Vector weights;
        double* next;
    };
    // The rows of cells that a source gives, and what is wanted of them.
    struct Reading {
        Source source;
        Vector values;
        std::vector<Map> maps;
        std::vector<Average> averages;
    };

    Reading& reading_of(Source source);

    const Vector zone_weights;
    double* const zone_means;
    const std::vector<Index> kept;
    std::vector<Reading> readings;  // the first is of the totals
};

}  // namespace notake
