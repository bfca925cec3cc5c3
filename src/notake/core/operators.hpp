// Linear maps over the cells of a seascape: dispersal, diffusion and means.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "machine.hpp"

namespace notake {

// How far below and above the diagonal a matrix has entries.
struct Reach {
    Index below = 0, above = 0;
    void cover(Index row, Index column) {
        below = std::max(below, row - column), above = std::max(above, column - row);
    }
};

struct Operator {
    const Index cells;
    explicit Operator(Index cells) : cells(cells) {}
    virtual ~Operator() = default;
    // out = scale * A in. The two must not overlap.
    virtual void apply(const double* in, double* out, double scale) const = 0;
    // Nothing, unless `add_row` can write the operator into a band matrix.
    virtual std::optional<Reach> reach() const { return std::nullopt; }
    // Adds factor * A_ij to target[(j - i) * stride], for every j within reach of cell i.
    virtual void add_row(Index, double, double*, Index) const {}
};
using OperatorPtr = std::shared_ptr<Operator>;

// Leaves every cell as it is. As a coupling it names a local sum, such as one over age classes.
struct Identity final : Operator {
    using Operator::Operator;
    void apply(const double* in, double* out, double scale) const override {
        for (Index i = 0; i < cells; ++i) out[i] = scale * in[i];
    }
};

// The Laplace kernel integrated over cells: A_ii = own, A_ij = next * decay^(|i-j| - 1).
// Larvae leave from the centre of a cell, or evenly from the whole of it.
struct Laplace final : Operator {
    const double own, next, decay;
    Laplace(Index cells, double width_over_distance, bool whole_cell);
    void apply(const double* in, double* out, double scale) const override;

    // A = smooth() * R + (own - smooth()) * I, and R_ij = decay^|i-j| has a tridiagonal inverse.
    double smooth() const { return next / decay; }
    // On cells far wider than the kernel, that sum cancels away its digits.
    bool banded() const { return decay > 1e-5 && decay < 1 - 1e-6; }
};

// Diffusion with a unit coefficient along a line of equal cells.
struct LineLaplacian final : Operator {
    const double neighbour;  // 1 / width^2
    const double ghost;      // the cell beyond an end, as a multiple of the end cell
    LineLaplacian(Index cells, double width, bool absorbing)
        : Operator(cells), neighbour(1 / (width * width)), ghost(absorbing ? -1 : 1) {}
    void apply(const double* in, double* out, double scale) const override;
    void accumulate(const double* in, double* out, double scale) const;
    std::optional<Reach> reach() const override { return Reach{1, 1}; }
    void add_row(Index i, double factor, double* target, Index stride) const override;
    double diagonal(Index i) const {
        return neighbour * (-2 + ghost * ((i == 0) + (i == cells - 1)));
    }
};

// Compressed sparse rows.
struct Sparse final : Operator {
    const std::vector<std::int64_t> starts;
    const std::vector<std::int32_t> columns;
    const Vector values;
    Sparse(std::vector<std::int64_t> starts, std::vector<std::int32_t> columns, Vector values);
    void apply(const double* in, double* out, double scale) const override;
    double diagonal(Index i) const;
    std::optional<Reach> reach() const override { return extent; }
    void add_row(Index i, double factor, double* target, Index stride) const override;

private:
    struct ForProducts;  // made by the first product, and shared by copies
    std::shared_ptr<ForProducts> for_products;
    Reach extent;
};

// One weighted sum, written to every cell.
struct Mean final : Operator {
    const Vector weights;
    explicit Mean(Vector weights) : Operator(weights.size()), weights(std::move(weights)) {}
    void apply(const double* in, double* out, double scale) const override;
    std::optional<Reach> reach() const override { return Reach{cells - 1, cells - 1}; }
    void add_row(Index i, double factor, double* target, Index stride) const override;
};

// A map that another library applies, such as SciPy's FFT.
struct External final : Operator {
    using Function = std::function<void(const double*, double*)>;
    const Function function;
    External(Index cells, Function function) : Operator(cells), function(std::move(function)) {}
    void apply(const double* in, double* out, double scale) const override;
};

// The diagonal of a Laplacian.
Vector diagonal_of(const Operator& laplacian);

// Adult movement: each state has its own coefficient on the seascape's Laplacian.
struct Diffusion {
    OperatorPtr laplacian;  // null if nothing diffuses
    std::vector<double> coefficients;
    std::vector<OperatorPtr> own;  // where not null, a state's Laplacian in place of the shared one

    // Null if the state does not diffuse.
    const Operator* of(std::size_t state) const {
        if (coefficients[state] == 0) return nullptr;
        return (state < own.size() && own[state] ? own[state] : laplacian).get();
    }
    // out += D L in for every state; scratch holds one row of cells.
    void accumulate(const double* in, double* out, double* scratch) const;
    // Roughly the rate at which the finest pattern decays.
    double speed() const;
};

}  // namespace notake
