#include "side_by_side.hpp"

#include <stdexcept>

#include "noise.hpp"
#include "packs.hpp"

namespace notake {
namespace {

// Rows of a full matrix that are summed at once, so that additions need not wait for one another.
constexpr Index band = 8;
// Entries. The densities have usually pushed the matrix out to a far cache since last year.
constexpr Index read_ahead = 256;

// By bands of rows, and within a band by columns. Empty if a sparse product would be quicker.
Vector all_entries(const Operator& option) {
    const auto* matrix = dynamic_cast<const Sparse*>(&option);
    const Index n = option.cells;
    if (!matrix || 3 * Index(matrix->values.size()) < n * n) return {};
    Vector entries((n + band - 1) / band * band * n);
    for (Index i = 0; i < n; ++i)
        for (auto k = matrix->starts[i]; k < matrix->starts[i + 1]; ++k)
            entries[(i / band * n + matrix->columns[k]) * band + i % band] += matrix->values[k];
    return entries;
}

void full_product(const double* entries, Index n, const double* in, double* out, Index lanes, double scale) {
    in_packs([=](auto pack) {
        using P = decltype(pack);
        for (Index first = 0; first < n; first += band) {
            for (Index lane = 0; lane < lanes; lane += P::width) {
                typename P::Values sums[band] = {};
                for (Index j = 0; j < n; ++j) {
                    const double* column = entries + first * n + j * band;
                    __builtin_prefetch(column + read_ahead);
                    for (Index i = 0; i < band; ++i) sums[i] += column[i] * P::at(in + j * lanes + lane);
                }
#pragma GCC unroll 8
                for (Index i = 0; i < band; ++i)
                    if (first + i < n) P::at(out + (first + i) * lanes + lane) = scale * sums[i];
            }
        }
    });
}

void sparse_product(const Sparse& matrix, const double* in, double* out, Index lanes, double scale) {
    in_packs([&](auto pack) {
        using P = decltype(pack);
        for (Index i = 0; i < matrix.cells; ++i) {
            for (Index lane = 0; lane < lanes; lane += P::width) {
                const auto term = [&](Index k) { return matrix.values[k] * P::at(in + matrix.columns[k] * lanes + lane); };
                typename P::Values even = {}, odd = {};
                Index k = matrix.starts[i];
                for (; k + 1 < matrix.starts[i + 1]; k += 2) even += term(k), odd += term(k + 1);
                if (k < matrix.starts[i + 1]) even += term(k);
                P::at(out + i * lanes + lane) = scale * (even + odd);
            }
        }
    });
}

}  // namespace

void weighted_sums(const double* weights, const double* in, Index cells, Index lanes, double scale, double* out) {
    if (lanes == 1) {
        double sum = 0;
        for (Index i = 0; i < cells; ++i)
            if (weights[i] != 0) sum += weights[i] * in[i];
        *out = scale * sum;
        return;
    }
    in_packs([=](auto pack) {
        using P = decltype(pack);
        for (Index lane = 0; lane < lanes && cells == 1; lane += P::width) P::at(out + lane) = scale * *weights * P::at(in + lane);
        for (Index lane = 0; lane < lanes && cells > 1; lane += P::width) {
            typename P::Values sum = {};
            for (Index i = 0; i < cells; ++i)
                if (weights[i] != 0) sum += weights[i] * P::at(in + i * lanes + lane);
            P::at(out + lane) = scale * sum;
        }
    });
}

SideBySide::SideBySide(BatchPtr batch_, std::vector<OperatorPtr> options_, std::optional<std::uint64_t> key)
    : Operator(options_.at(0)->cells * batch_->lanes),
      batch(std::move(batch_)),
      options(std::move(options_)),
      key(key),
      chosen(batch->lanes),
      source(options[0]->cells),
      target(source.size()) {
    for (const OperatorPtr& option : options) {
        if (option->cells != options[0]->cells) throw std::invalid_argument("the options differ in size");
        full.push_back(batch->lanes > 1 && !key ? all_entries(*option) : Vector());
    }
}

void SideBySide::move_to(Index year) {
    const Index count = options.size();
    for (Index lane = 0; lane < batch->lanes; ++lane) {
        const Words counter{std::uint32_t(batch->first + lane), std::uint32_t(year), 0, 0};
        chosen[lane] = key ? Index(uniform(philox(*key, counter).a) * count) : year - floor_divide(year, count) * count;
    }
}

void SideBySide::apply(const double* in, double* out, double scale) const {
    const Index n = source.size(), lanes = batch->lanes;
    const Operator* first = options[chosen[0]].get();
    if (lanes == 1) return first->apply(in, out, scale);
    if (!key) {
        if (const Vector& entries = full[chosen[0]]; !entries.empty())
            return full_product(entries.data(), n, in, out, lanes, scale);
        if (const auto* matrix = dynamic_cast<const Sparse*>(first)) return sparse_product(*matrix, in, out, lanes, scale);
        if (const auto* mean = dynamic_cast<const Mean*>(first)) {
            weighted_sums(mean->weights.data(), in, n, lanes, scale, out);
            for (Index i = 1; i < n; ++i) std::copy_n(out, lanes, out + i * lanes);
            return;
        }
    }
    for (Index lane = 0; lane < lanes; ++lane) {
        for (Index i = 0; i < n; ++i) source[i] = in[i * lanes + lane];
        options[chosen[lane]]->apply(source.data(), target.data(), scale);
        for (Index i = 0; i < n; ++i) out[i * lanes + lane] = target[i];
    }
}

void YearOfOperators::write(double time, double* out) const {
    for (const auto& own : operators) own->move_to(year_of(time));
    *out = 1;
}

}  // namespace notake
