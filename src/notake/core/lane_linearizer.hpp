// The rates and the dense Jacobians of a small system at several states, and solutions with them.
//
// Each entry of a state, a vector or a matrix holds a number for each lane, so that one vector
// instruction serves several states. No operation mixes lanes.
#pragma once

#include "small_system.hpp"

namespace notake {

struct alignas(64) Lanes {
    static constexpr int count = 8;
    double& operator[](int lane) { return values[lane]; }
    double operator[](int lane) const { return values[lane]; }
    // Gives each lane f(lane).
    template <class F>
    inline void set(F f) {
#pragma omp simd
        for (int lane = 0; lane < count; ++lane) values[lane] = f(lane);
    }

    double values[count];
};

class LaneLinearizer {
public:
    // The system must keep its parameters for as long as this is used.
    explicit LaneLinearizer(const std::shared_ptr<System>& system);

    // Fills `rates` and `matrix`, at least in the lanes that are `wanted`.
    void linearize(const Lanes* y, const Lanes& wanted);
    // As LevelSet::restore.
    void restore(const LevelSet& level, const Lanes* y, const Lanes& wanted);
    // As hold_at_zero, for the unknowns that are zero and have no rate.
    void hold_at_zero(const Lanes* y);
    // As solve_dense, in place of `rates`.
    void solve(const Lanes* sizes);

    const Index n;
    std::vector<Lanes> rates, matrix;  // the latter by rows

private:
    // The values of an evaluator of one cell, where each coupling is a product with a number.
    struct Cell {
        explicit Cell(const Evaluator& evaluator);
        // `at_zero` stands in for a state that is zero. Returns the outputs.
        const Lanes* evaluate(const Lanes* y, double at_zero);

        const Program& program;
        std::vector<Lanes> values;
        Values gains;
    };

    void linearize_cell(const Lanes* y);
    void put_back(int lane);  // from `one_rates` and `one_matrix`

    const std::shared_ptr<System> system;
    std::optional<Cell> rate_cell, derivative_cell;  // without them, lanes are evaluated one by one
    Values gains;                                    // of the Jacobian's couplings
    std::vector<int> entries_in_turn;                // those of couplings first, inner before outer
    DenseJacobian dense;
    Values one_y, one_rates, one_matrix;
    std::vector<Lanes> held;
};

}  // namespace notake
