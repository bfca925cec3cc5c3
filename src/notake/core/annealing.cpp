#include "annealing.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

namespace notake {
namespace {

constexpr double hopeless = 20;  // a rise of this many temperatures passes once in 5e8 tries
// Limits on a price, as multiples of its first value. One that sank further while its constraint
// held would take too long to come back.
constexpr double least_price = 0.2, greatest_price = 1e12;

// A constraint is kept by a price on its shortfall. The price rises while the constraint is broken
// and falls while it holds, so the search runs along the constraint, and users tune no penalties.
struct Priced {
    double surplus = 0, price = 0, first_price = 0;

    double rise(double change) const {
        return price * (std::min(surplus, 0.0) - std::min(surplus + change, 0.0));
    }
    void adapt(double up, double down) {
        price = surplus < 0 ? price * (1 + up) : price / (1 + down);
        price = std::clamp(price, first_price * least_price, first_price * greatest_price);
    }
};

class Chain {
public:
    Chain(const SubsetProblem& problem, const std::vector<std::uint8_t>& start, double hot)
        : x(problem.items), p(problem), lengthening(p.outer, p.outer + p.items), rows(p.requirements + 1) {
        // At first, a shortfall of one typical item's amount costs as much as the temperature.
        std::vector<double> sums(rows.size()), squares(rows.size());
        auto count = [&](Index row, double value) {
            sums[row] += std::abs(value);
            squares[row] += value * value;
        };
        for (Index i = 0; i < p.items; ++i) {
            for (auto k = p.edges.starts[i]; k < p.edges.starts[i + 1]; ++k) lengthening[i] += p.edges.values[k];
            for (auto k = p.amounts.starts[i]; k < p.amounts.starts[i + 1]; ++k)
                count(p.amounts.columns[k], p.amounts.values[k]);
            count(p.requirements, lengthening[i]);
        }
        for (Index r = 0; r <= p.requirements; ++r) {
            rows[r].surplus = r < p.requirements ? -p.needed[r] : p.max_boundary;
            rows[r].price = rows[r].first_price = squares[r] > 0 ? hot * sums[r] / squares[r] : hot;
            broken += rows[r].surplus < 0;
        }
        for (Index i = 0; i < p.items; ++i)
            if (start[i]) flip(i);
    }

    double rise(Index i) const {
        const double sign = x[i] ? -1 : 1;
        double sum = sign * (p.costs[i] + p.weight * lengthening[i]) + rows.back().rise(-sign * lengthening[i]);
        for (auto k = p.amounts.starts[i]; k < p.amounts.starts[i + 1]; ++k)
            sum += rows[p.amounts.columns[k]].rise(sign * p.amounts.values[k]);
        return sum;
    }

    void flip(Index i) {
        const double sign = x[i] ? -1 : 1;
        x[i] = !x[i];
        objective += sign * (p.costs[i] + p.weight * lengthening[i]);
        shift(rows.back(), -sign * lengthening[i]);
        for (auto k = p.amounts.starts[i]; k < p.amounts.starts[i + 1]; ++k)
            shift(rows[p.amounts.columns[k]], sign * p.amounts.values[k]);
        for (auto k = p.edges.starts[i]; k < p.edges.starts[i + 1]; ++k)
            lengthening[p.edges.columns[k]] -= 2 * sign * p.edges.values[k];
    }

    void adapt(double up, double down) {
        for (Priced& row : rows) row.adapt(up, down);
    }

    std::vector<std::uint8_t> x;
    double objective = 0;
    Index broken = 0;

private:
    void shift(Priced& row, double change) {
        broken -= row.surplus < 0;
        row.surplus += change;
        broken += row.surplus < 0;
    }

    const SubsetProblem& p;
    std::vector<double> lengthening;  // what choosing each item adds to the boundary
    std::vector<Priced> rows;         // the requirements, and then the limit on the boundary
};

}  // namespace

std::vector<std::uint8_t> anneal(const SubsetProblem& problem, std::vector<std::uint8_t> x, double hot,
                                 double cold, Index sweeps, std::uint64_t seed, void (*poll)()) {
    // The generator's output is fixed by the standard. That of its distributions is not.
    std::mt19937_64 random(seed);
    Chain chain(problem, x, hot);
    std::vector<std::uint8_t> best;
    double record = INFINITY;
    auto remember = [&] {
        if (chain.broken == 0 && chain.objective < record) {
            record = chain.objective;
            best = chain.x;
        }
    };
    remember();
    std::vector<Index> order(problem.items);
    std::iota(order.begin(), order.end(), 0);
    const double up = std::clamp(50.0 / sweeps, 0.1, 0.5);
    for (Index sweep = 0; sweep < sweeps; ++sweep) {
        if (sweep % 16 == 0) {
            poll();
            for (Index i = problem.items - 1; i > 0; --i) std::swap(order[i], order[random() % (i + 1)]);
        }
        const double temperature = hot * std::pow(cold / hot, double(sweep) / sweeps);
        for (Index i : order) {
            const double rise = chain.rise(i) / temperature;
            if (rise > hopeless) continue;
            // Glauber's rule: unlike that of Metropolis, it does not flip a neutral item every time.
            if ((random() >> 11) * 0x1p-53 * (1 + std::exp(rise)) < 1) {
                chain.flip(i);
                remember();
            }
        }
        // Prices fall more slowly than they rise, and at last not at all, so that even hundreds of
        // constraints come to hold at once.
        chain.adapt(up, up * std::clamp(0.95 - double(sweep) / sweeps, 0.0, 0.2));
    }
    return best;
}

}  // namespace notake
