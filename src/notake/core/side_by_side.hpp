// An operator for replicates that lie side by side, at cell * lanes + lane. None affects another.
#pragma once

#include "forcing.hpp"
#include "operators.hpp"
#include "random.hpp"

namespace notake {

// It has one option, or one for each year of connectivity. These hold in turn, with the first in
// year 0; or given a key, each replicate draws one for each year.
class SideBySide final : public Operator {
public:
    SideBySide(BatchPtr batch, std::vector<OperatorPtr> options, std::optional<std::uint64_t> key);
    void apply(const double* in, double* out, double scale) const override;
    void move_to(Index year);

private:
    const BatchPtr batch;
    const std::vector<OperatorPtr> options;
    const std::optional<std::uint64_t> key;
    std::vector<Vector> full;  // for each option that is a well filled matrix, all of its entries
    std::vector<Index> chosen;  // for each lane
    mutable Vector source, target;
};

// Moves operators to the year of the evaluator that uses them. Its own value is always 1.
struct YearOfOperators final : Forcing {
    explicit YearOfOperators(std::vector<std::shared_ptr<SideBySide>> operators)
        : Forcing(1), operators(std::move(operators)) {}
    void write(double time, double* out) const override;

    const std::vector<std::shared_ptr<SideBySide>> operators;
};

// out[lane] = scale * the sum over cells of weights[cell] * in[cell * lanes + lane].
// Cells without weight are left out. `lanes` is 1 or a multiple of 8.
void weighted_sums(const double* weights, const double* in, Index cells, Index lanes, double scale, double* out);

}  // namespace notake
