// Dispersal along a line with a current. Only positive terms are added, so every cell is accurate
// relative to its own value, however far below the others it is.
#pragma once

#include "operators.hpp"

namespace notake {

// weights[k] is the share that moves on by first + k cells.
struct Convolution final : Operator {
    const Vector weights;
    const Index first;
    const bool factorable;  // whether band elimination is to be preferred to iteration
    Convolution(Index cells, Vector weights, Index first, bool factorable)
        : Operator(cells), weights(std::move(weights)), first(first), factorable(factorable) {}
    void apply(const double* in, double* out, double scale) const override;
    std::optional<Reach> reach() const override;
    void add_row(Index i, double factor, double* target, Index stride) const override;
};

// One entry in each row: out[i] = weights[i] * in[sources[i]].
struct Gather final : Operator {
    std::vector<Index> sources;
    Vector weights;
    explicit Gather(Index cells) : Operator(cells), sources(cells), weights(cells) {}
    void apply(const double* in, double* out, double scale) const override;
    std::optional<Reach> reach() const override;
    void add_row(Index i, double factor, double* target, Index stride) const override {
        target[(sources[i] - i) * stride] += factor * weights[i];
    }
};

// The Laplace kernel with a current. The inner `shares` go to the cells around its peak, of which the
// first is `offset` cells on. The outer two begin the tails, in which each further cell gets `decay`
// times as much. Each tail is a recurrence, so the cost does not depend on the kernel's width:
//   A = sum of middle + tails[0].out (I - tails[0].step)^-1 + tails[1].out (I - tails[1].step)^-1.
// Entry [i, j] is multiplied by exp(logs[j] - logs[i]).
struct ShiftedLaplace final : Operator {
    struct Tail {
        Gather step, out;
    };
    std::vector<Gather> middle;
    Tail tails[2];  // what comes from lower cells, and from higher ones
    ShiftedLaplace(Index offset, const Vector& shares, double decay, const Vector& logs);
    void apply(const double* in, double* out, double scale) const override;
};

}  // namespace notake
