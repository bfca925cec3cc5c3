#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>

#include "annealing.hpp"
#include "arrays.hpp"

namespace notake {
namespace {

using Csr = std::tuple<InputOf<std::int64_t>, InputOf<std::int32_t>, Input>;

ItemRows checked(const Csr& matrix, Index items, Index width) {
    const auto* starts = sized(std::get<0>(matrix), items + 1);
    const Index count = starts[items];
    const auto* columns = sized(std::get<1>(matrix), count);
    if (starts[0] != 0 || !std::is_sorted(starts, starts + items + 1) ||
        std::any_of(columns, columns + count, [&](auto column) { return column < 0 || column >= width; }))
        throw nb::value_error("a sparse matrix has an index out of range");
    return {starts, columns, sized(std::get<2>(matrix), count)};
}

}  // namespace

void bind_subsets(nb::module_& module) {
    using namespace nb::literals;
    module.def("anneal", [](Input costs, Csr amounts, Input needed, Csr edges, Input outer, double weight,
                            double max_boundary, Input start, double hot, double cold, Index sweeps,
                            std::uint64_t seed) -> std::optional<Output> {
        const Index items = costs.size(), requirements = needed.size();
        const SubsetProblem problem{items, requirements, costs.data(), sized(outer, items), needed.data(),
                                    checked(amounts, items, requirements), checked(edges, items, items),
                                    weight, max_boundary};
        std::vector<std::uint8_t> x(sized(start, items), start.data() + items);
        {
            Computing computing;
            x = anneal(problem, x, hot, cold, sweeps, seed, check_signals);
        }
        if (x.empty()) return std::nullopt;
        Output out = allocate({items});
        std::copy(x.begin(), x.end(), out.data());
        return out;
    }, "costs"_a, "amounts"_a, "needed"_a, "edges"_a, "outer"_a, "weight"_a, "max_boundary"_a, "start"_a,
       "hot"_a, "cold"_a, "sweeps"_a, "seed"_a);
}

}  // namespace notake
