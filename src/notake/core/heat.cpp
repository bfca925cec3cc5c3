#include "heat.hpp"

#include <stdexcept>

#include "packs.hpp"

namespace notake {
namespace {

struct PolynomialHeat final : Heat {
    const std::shared_ptr<const Sparse> jump;
    const std::vector<double> weights;
    PolynomialHeat(std::shared_ptr<const Sparse> jump_, std::vector<double> weights)
        : Heat(jump_->cells), jump(std::move(jump_)), weights(std::move(weights)) {}
    void diffuse(double* y, const std::vector<int>& rows, Vector& work) const override;
};

// Two cache lines for each cell. With more, a thousand cells no longer fit the second cache.
constexpr int most_rows = 16;

// One step of Horner's rule, out = J in + weight * start, with `Packs` vectors for each cell.
// Cells are taken in the direction `Step`, so that `out` may trail behind `in` in the same array.
template <int Step, int Packs, class Pack>
inline void horner_step(const Sparse& jump, const Pack* in, double weight, const Pack* start, Pack* out) {
    const std::int64_t* starts = jump.starts.data();
    const std::int32_t* columns = jump.columns.data();
    const double* values = jump.values.data();
    for (Index left = jump.cells, i = Step > 0 ? 0 : left - 1; left > 0; --left, i += Step) {
        Pack sum[Packs];
        for (int p = 0; p < Packs; ++p) sum[p] = weight * start[i * Packs + p];
        const auto add = [&](std::int64_t k) {
            const Pack* from = in + Index(columns[k]) * Packs;
            for (int p = 0; p < Packs; ++p) sum[p] += values[k] * from[p];
        };
        std::int64_t k = starts[i];
        const std::int64_t end = starts[i + 1];
        if (end - k >= 4) add(k), add(k + 1), add(k + 2), add(k + 3), k += 4;  // most cells have four neighbours
        for (; k < end; ++k) add(k);
        for (int p = 0; p < Packs; ++p) out[i * Packs + p] = sum[p];
    }
}

// How many cells `out` must trail by, so as to overwrite only what has been read for the last time.
Index trail(const Sparse& jump) { return std::max(jump.reach()->below, jump.reach()->above); }

// Up to Lanes rows, in place. `work` holds Lanes numbers for twice the cells and their trail.
template <int Lanes, class Pack>
VECTORIZED void side_by_side(const PolynomialHeat& heat, double* y, const int* rows, int count, double* work) {
    constexpr int packs = Lanes * sizeof(double) / sizeof(Pack);
    const Index cells = heat.cells, size = cells * Lanes, shift = trail(*heat.jump) * Lanes;
    double *start = work, *sum = work + size + shift, *row[Lanes];
    for (int lane = 0; lane < Lanes; ++lane) row[lane] = y + rows[std::min(lane, count - 1)] * cells;
    // Turned a cache line of cells at a time, since rows far apart may share their place in the cache.
    const auto in_tiles = [&](auto move) {
        Index first = 0;
        for (; first + 8 <= cells; first += 8)
            for (int lane = 0; lane < Lanes; ++lane)
                for (Index i = 0; i < 8; ++i) move(row[lane][first + i], (first + i) * Lanes + lane);
        for (; first < cells; ++first)
            for (int lane = 0; lane < Lanes; ++lane) move(row[lane][first], first * Lanes + lane);
    };
    in_tiles([&](double value, Index place) { start[place] = value; });
    const double last = heat.weights.back();
    for (Index i = 0; i < size; ++i) sum[i] = last * start[i];
    const auto packed = [](double* numbers) { return reinterpret_cast<Pack*>(numbers); };
    bool forward = true;
    for (Index k = heat.weights.size() - 1; k-- > 0; forward = !forward) {
        const Pack* in = packed(sum);
        sum += forward ? -shift : shift;
        if (forward)
            horner_step<1, packs>(*heat.jump, in, heat.weights[k], packed(start), packed(sum));
        else
            horner_step<-1, packs>(*heat.jump, in, heat.weights[k], packed(start), packed(sum));
    }
    in_tiles([&](double& value, Index place) { value = sum[place]; });
}

int lanes_for(int count) { return count == 1 ? 1 : count <= 8 ? 8 : most_rows; }

void diffuse_rows(const PolynomialHeat& heat, double* y, const int* rows, int count, double* work) {
    if (count == 1) return vectorized<side_by_side<1, double>>(heat, y, rows, count, work);
    in_packs([=, &heat](auto pack) {
        using Aligned = typename decltype(pack)::Aligned;
        if (lanes_for(count) == 8) side_by_side<8, Aligned>(heat, y, rows, count, work);
        else side_by_side<most_rows, Aligned>(heat, y, rows, count, work);
    });
}

}  // namespace

std::shared_ptr<Heat> polynomial_heat(std::shared_ptr<const Sparse> jump, std::vector<double> weights) {
    if (weights.empty()) throw std::invalid_argument("the polynomial has no weights");
    return std::make_shared<PolynomialHeat>(std::move(jump), std::move(weights));
}

void Heat::apply(const double* in, double* out, double scale) const {
    for (Index i = 0; i < cells; ++i) out[i] = scale * in[i];
    Vector work;
    diffuse(out, {0}, work);
}

void PolynomialHeat::diffuse(double* y, const std::vector<int>& rows, Vector& work) const {
    const int count = int(rows.size());
    work.resize(std::max<std::size_t>(work.size(), lanes_for(count) * (2 * cells + trail(*jump))));
    for (int first = 0; first < count; first += most_rows)
        diffuse_rows(*this, y, rows.data() + first, std::min(most_rows, count - first), work.data());
}

}  // namespace notake
