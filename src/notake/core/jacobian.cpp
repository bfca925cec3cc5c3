#include "jacobian.hpp"

#include <algorithm>
#include <stdexcept>

#include "threads.hpp"
#include "vectors.hpp"

namespace notake {

Jacobian::Jacobian(Index cells, int states, std::vector<std::array<int, 2>> entries_,
                   std::vector<OperatorPtr> couplings_, Diffusion diffusion_)
    : cells(cells),
      states(states),
      entries(std::move(entries_)),
      couplings(std::move(couplings_)),
      diffusion(std::move(diffusion_)),
      values(entries.size() * cells),
      coupled(couplings.size() * cells),
      scratch(cells) {
    const int variables = states + int(couplings.size());
    bool fits = int(diffusion.coefficients.size()) == states &&
                (!diffusion.laplacian || diffusion.laplacian->cells == cells);
    for (const auto& [row, column] : entries)
        fits = fits && std::min(row, column) >= 0 && std::max(row, column) < variables;
    for (const auto& coupling : couplings) fits = fits && coupling->cells == cells;
    for (const auto& own : diffusion.own) fits = fits && (!own || (diffusion.laplacian && own->cells == cells));
    if (!fits) throw std::invalid_argument("the parts of the Jacobian differ in size");
    in_row.resize(variables);
    for (std::size_t e = 0; e < entries.size(); ++e) in_row[entries[e][0]].push_back(int(e));
}

void Jacobian::apply(const double* in, double* out) const {
    const auto variable = [&](int j) {
        return j < states ? in + j * cells : coupled.data() + (j - states) * cells;
    };
    const auto sum_row = [&](int row, double* sum) {
        in_pieces(cells, vector_piece / 4, [&](Index i, Index end) {
            std::fill(sum + i, sum + end, 0.0);
            for (const int e : in_row[row]) add_product(1, entry(e) + i, variable(entries[e][1]) + i, sum + i, end - i);
        });
    };
    for (std::size_t k = 0; k < couplings.size(); ++k) {
        sum_row(states + int(k), scratch.data());
        couplings[k]->apply(scratch.data(), coupled.data() + k * cells, 1);
    }
    for (int s = 0; s < states; ++s) sum_row(s, out + s * cells);
    diffusion.accumulate(in, out, scratch.data());
}

}  // namespace notake
