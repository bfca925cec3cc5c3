#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "arrays.hpp"
#include "ensemble.hpp"
#include "noise.hpp"
#include "packs.hpp"
#include "side_by_side.hpp"

namespace notake {
namespace {

using Matrices = std::pair<std::vector<double>, std::vector<double>>;

template <class T>
std::vector<T> copied(const InputOf<T>& array) {
    return {array.data(), array.data() + array.size()};
}

Output keyed_normals(std::uint64_t key, Index first, Index replicates, Index count) {
    Output out = allocate({replicates, count});
    const Index columns = padded_for_random(replicates);
    std::vector<std::uint32_t> numbers(columns), places(columns);
    for (Index r = 0; r < columns; ++r) numbers[r] = first + r;
    Vector four(4 * columns);
    for (Index k = 0; k < count; ++k) {
        if (k % 4 == 0) normals(key, numbers.data(), places.data(), k / 4, columns, four.data());
        for (Index r = 0; r < replicates; ++r) out.data()[r * count + k] = four[k % 4 * columns + r];
    }
    return out;
}

void bind_noise(nb::module_& module) {
    using namespace nb::literals;
    module.def("philox", [](std::uint64_t key, std::array<std::uint32_t, 4> x) {
        const Words words = philox(key, {x[0], x[1], x[2], x[3]});
        return std::array{words.a, words.b, words.c, words.d};
    }, "key"_a, "counter"_a);
    module.def("normals", keyed_normals, "key"_a, "first"_a, "replicates"_a, "count"_a);

    nb::class_<Batch>(module, "Batch")
        .def("__init__", [](Batch* self, Index first, Index lanes, bool mirrored) {
            if (first < 0 || lanes < 1 || (lanes > 1 && lanes % least_lanes) || first % lanes)
                throw nb::value_error("a batch has one lane, or a multiple of 8 that its first replicate is a multiple of");
            new (self) Batch{first, lanes, mirrored};
        }, "first"_a, "lanes"_a, "mirrored"_a);

    nb::class_<SpatialFactor>(module, "SpatialFactor")
        .def("__init__", [](SpatialFactor* self, Input points) { new (self) SpatialFactor(copied(points)); }, "points"_a)
        .def("add_cells", [](SpatialFactor& self, InputOf<std::int32_t> cells, InputOf<std::int32_t> near) {
            const auto are_cells = [&](const InputOf<std::int32_t>& list) {
                return std::all_of(list.data(), list.data() + list.size(), [&](auto i) { return 0 <= i && i < self.cells; });
            };
            if (near.ndim() != 2 || near.shape(0) != cells.size() || !are_cells(cells) || !are_cells(near))
                throw nb::value_error("there are no such cells");
            const Index count = near.shape(1);
            Computing computing;
            for (std::size_t i = 0; i < cells.size(); ++i) self.add_cell(cells.data()[i], near.data() + i * count, count);
        }, "cells"_a, "near"_a)
        .def("correlate", [](const SpatialFactor& self, Target fields) {
            self.correlate<1>({sized(fields, least_lanes * self.cells)}, least_lanes);
        }, "fields"_a.noconvert());

    nb::class_<Noise>(module, "Noise")
        .def("__init__", [](Noise* self, BatchPtr batch, std::vector<std::uint64_t> keys, std::vector<double> sds,
                            Matrices start, Matrices forward, Matrices backward, std::shared_ptr<SpatialFactor> space) {
            new (self) Noise(batch, keys, sds, {start.first, start.second}, {forward.first, forward.second},
                             {backward.first, backward.second}, space);
        }, "batch"_a, "keys"_a, "sds"_a, "start"_a, "forward"_a, "backward"_a, "space"_a.none());
    nb::class_<NoiseFactor, Forcing>(module, "NoiseFactor")
        .def(nb::init<std::shared_ptr<Noise>, Index, Index>(), "noise"_a, "which"_a, "cells"_a);
    nb::class_<SideBySide, Operator>(module, "SideBySide")
        .def(nb::init<BatchPtr, std::vector<OperatorPtr>, std::optional<std::uint64_t>>(), "batch"_a, "options"_a, "key"_a.none());
    nb::class_<YearOfOperators, Forcing>(module, "YearOfOperators")
        .def(nb::init<std::vector<std::shared_ptr<SideBySide>>>(), "operators"_a);
}

void bind_events(nb::module_& module) {
    using namespace nb::literals;
    nb::class_<Hazard>(module, "Hazard")
        .def("__init__", [](Hazard* self, std::uint64_t key, std::vector<double> times, double rate,
                            std::vector<double> survive, std::optional<double> radius, std::optional<Point> centre) {
            new (self) Hazard{key, std::move(times), rate, std::move(survive), radius, centre};
        }, "key"_a, "times"_a, "rate"_a, "survive"_a, "radius"_a.none(), "centre"_a.none());
    nb::class_<Strike>(module, "Strike")
        .def_ro("time", &Strike::time);
    nb::class_<Events>(module, "Events")
        .def("__init__", [](Events* self, std::vector<Hazard> hazards, Input positions, Input areas, Point sides) {
            const double* xy = sized(positions, 2 * areas.size());
            std::vector<Point> points(areas.size());
            for (Point& point : points) point = {xy[0], xy[1]}, xy += 2;
            new (self) Events(std::move(hazards), std::move(points), copied(areas), sides);
        }, "hazards"_a, "positions"_a, "areas"_a, "sides"_a)
        .def("between", &Events::between, "replicate"_a, "start"_a, "end"_a)
        .def("apply", [](const Events& self, const Strike& strike, Target y) {
            if (y.ndim() != 2 || !self.fit(y.shape(0), y.shape(1))) throw nb::value_error("the state does not fit the events");
            std::vector<Index> places;
            for (std::size_t row = 0; row < y.shape(0); ++row) places.push_back(row * y.shape(1));
            self.apply(strike, y.data(), y.shape(1), places.data(), 1);
        }, "strike"_a, "y"_a.noconvert());
}

}  // namespace

void bind_chance(nb::module_& module) {
    using namespace nb::literals;
    bind_noise(module);
    bind_events(module);

    nb::class_<LinearPass>(module, "LinearPass")
        .def("__init__", [](LinearPass* self, std::vector<int> sources, std::vector<int> sums,
                            Input coefficients, InputOf<std::int32_t> kinds) {
            new (self) LinearPass{std::move(sources), std::move(sums), copied(coefficients), copied(kinds)};
        }, "sources"_a, "sums"_a, "coefficients"_a, "kinds"_a);
    nb::class_<Pools>(module, "Pools")
        .def(nb::init<std::vector<std::int32_t>, std::vector<double>, std::vector<LinearPass>>(), "of_cell"_a, "shares"_a, "passes"_a);
    nb::class_<Channel>(module, "Channel")
        .def("__init__", [](Channel* self, Index first, Input weights) { new (self) Channel{first, copied(weights)}; },
             "first"_a, "weights"_a);

    nb::class_<Leg>(module, "Leg")
        .def("__init__", [](Leg* self, double start, Input times, double end,
                            const std::vector<std::pair<double, bool>>& stops, bool struck_at_start,
                            std::vector<int> rare_rows, double trace) {
            const std::vector<double> own = copied(times);
            if (!std::is_sorted(own.begin(), own.end()) || (!own.empty() && (own[0] < start || own.back() > end)))
                throw nb::value_error("the records must rise from the start to the end");
            new (self) Leg{start, own, end, {}, struck_at_start, std::move(rare_rows), trace};
            for (const auto& [time, jump] : stops) self->stops.push_back({time, jump});
        }, "start"_a, "times"_a, "end"_a, "stops"_a, "struck_at_start"_a, "rare_rows"_a, "trace"_a);

    nb::class_<Ensemble>(module, "Ensemble")
        .def("run", [](Ensemble& self, const Leg& leg, Index first, Input starts, Target values, Target failed_at,
                       std::optional<Target> ends) {
            const Index count = failed_at.size(), size = self.rows * self.cells;
            if (first < 0 || count < 1) throw nb::value_error("there are no such replicates");
            const bool same = starts.ndim() == 2;
            const Replicates replicates{first, count, sized(starts, same ? size : count * size), same,
                                        sized(values, leg.times.size() * self.channels.size() * count),
                                        ends ? sized(*ends, count * size) : nullptr, failed_at.data()};
            Computing computing;
            self.run(leg, replicates, check_signals);
        }, "leg"_a, "first"_a, "starts"_a, "values"_a.noconvert(), "failed_at"_a.noconvert(), "ends"_a.noconvert().none())
        .def_ro("driven_negative", &Ensemble::driven_negative);
    nb::class_<YearlyEnsemble, Ensemble>(module, "YearlyEnsemble")
        .def(nb::init<BatchPtr, Index, std::vector<std::array<int, 2>>, const std::vector<double>&,
                      std::vector<LinearPass>, Pools, std::shared_ptr<Evaluator>, std::vector<int>,
                      std::vector<int>, std::vector<Channel>, std::shared_ptr<Events>>(),
             "batch"_a, "rows"_a, "moves"_a, "scales"_a, "passes"_a, "pools"_a, "rest"_a, "read"_a, "written"_a,
             "channels"_a, "events"_a.none());
    nb::class_<RateEnsemble, Ensemble>(module, "RateEnsemble")
        .def(nb::init<BatchPtr, std::shared_ptr<System>, double, std::vector<double>, double, Index,
                      std::shared_ptr<Evaluator>, std::vector<Channel>, std::shared_ptr<Events>>(),
             "batch"_a, "system"_a, "tolerance"_a, "depths"_a, "longest_step"_a, "max_steps"_a, "measure"_a,
             "channels"_a, "events"_a.none());
}

}  // namespace notake
