#include "small_system.hpp"

#include <algorithm>
#include <cmath>

namespace notake {
namespace {

template <int Size>
VECTORIZED int eliminate(double* __restrict m, double* __restrict b, const double* sizes, Index order) {
    const Index n = Size ? Size : order;
    for (Index i = 0; i < n; ++i) {
        double largest = 0;
        for (Index j = 0; j < n; ++j) largest = std::max(largest, std::abs(m[i * n + j] *= sizes[j]));
        const double factor = largest > 0 ? 1 / largest : 1;
        for (Index j = 0; j < n; ++j) m[i * n + j] *= factor;
        b[i] *= factor;
    }
    int sign = 1;
    for (Index k = 0; k < n; ++k) {
        Index pivot = k;
        for (Index i = k + 1; i < n; ++i)
            if (std::abs(m[i * n + k]) > std::abs(m[pivot * n + k])) pivot = i;
        if (pivot != k) {
            std::swap_ranges(m + k * n + k, m + k * n + n, m + pivot * n + k);
            std::swap(b[k], b[pivot]);
            sign = -sign;
        }
        double& diagonal = m[k * n + k];
        if (diagonal < 0) sign = -sign;
        diagonal = diagonal == 0 ? 1e30 : 1 / diagonal;
        for (Index i = k + 1; i < n; ++i) {
            const double factor = m[i * n + k] * diagonal;
            for (Index j = k + 1; j < n; ++j) m[i * n + j] -= factor * m[k * n + j];
            b[i] -= factor * b[k];
        }
    }
    for (Index k = n - 1; k >= 0; --k) {
        for (Index j = k + 1; j < n; ++j) b[k] -= m[k * n + j] * b[j];
        b[k] *= m[k * n + k];
    }
    for (Index j = 0; j < n; ++j) b[j] *= sizes[j];
    return sign;
}

}  // namespace

void DenseJacobian::fill(const std::shared_ptr<System>& system, const double* y, double* out,
                         Index stride) {
    if (owner != system) {
        owner = system;
        factors = std::make_unique<Jacobian>(system->pattern);
    }
    system->linearize(y, *factors);
    if (factors->couplings.empty() && !factors->diffusion.laplacian) {
        const Index cells = factors->cells;
        for (Index i = 0; i < n; ++i) std::fill_n(out + i * stride, n, 0.0);
        for (std::size_t e = 0; e < factors->entries.size(); ++e) {
            const auto [row, from] = factors->entries[e];
            for (Index c = 0; c < cells; ++c)
                out[(row * cells + c) * stride + from * cells + c] = factors->entry(e)[c];
        }
        return;
    }
    for (Index j = 0; j < n; ++j) {
        unit[j] = 1;
        factors->apply(unit.data(), column.data());
        for (Index i = 0; i < n; ++i) out[i * stride + j] = column[i];
        unit[j] = 0;
    }
}

void LevelSet::restore(const Values& y, Index n, double rate, double* rates, double* matrix, Index stride) const {
    if (table.empty()) return;
    // Gauss-Jordan elimination hands each total to the unknown that holds most of it.
    Values rows = table;
    const Index width = n + 1, count = rows.size() / width;
    std::vector<Index> pivots(count);
    for (Index k = 0; k < count; ++k) {
        double* row = &rows[k * width];
        const auto share = [&](Index j) { return std::abs(row[j]) * (y[j] + 1e-200); };
        Index& pivot = pivots[k];
        for (Index j = 1; j < n; ++j)
            if (share(j) > share(pivot)) pivot = j;
        const double leading = row[pivot];
        for (Index j = 0; j < width && leading != 0; ++j) row[j] /= leading;
        for (Index i = 0; i < count; ++i) {
            double* other = &rows[i * width];
            const double factor = other[pivot];
            for (Index j = 0; j < width && i != k && factor != 0; ++j)
                if (std::abs(other[j] -= factor * row[j]) < 1e-11 * std::abs(factor * row[j])) other[j] = 0;
        }
    }
    for (Index k = 0; k < count; ++k) {
        const double* row = &rows[k * width];
        double excess = -row[n];
        for (Index j = 0; j < n; ++j) excess += row[j] * y[j];
        if (rates) rates[pivots[k]] -= rate * excess;
        for (Index j = 0; j < n && matrix; ++j) matrix[pivots[k] * stride + j] -= rate * row[j];
    }
}

bool LevelSet::contains(const Values& y, Index n) const {
    for (const double* row = table.data(); row < table.data() + table.size(); row += n + 1) {
        double excess = -row[n], size = 0;
        for (Index j = 0; j < n; ++j) excess += row[j] * y[j], size += std::abs(row[j] * y[j]);
        if (!(std::abs(excess) <= 1e-7 * size)) return false;
    }
    return true;
}

void hold_at_zero(std::vector<char>& held, double* matrix, Index stride) {
    const Index n = held.size();
    for (bool changed = true; changed;) {
        changed = false;
        for (Index i = 0; i < n; ++i)
            for (Index j = 0; j < n && held[i]; ++j)
                if (!held[j] && std::abs(matrix[i * stride + j]) > trace_at_zero) held[i] = false, changed = true;
    }
    for (Index i = 0; i < n; ++i) {
        if (!held[i]) continue;
        for (Index j = 0; j < stride; ++j) matrix[i * stride + j] = matrix[j * stride + i] = 0;
        matrix[i * stride + i] = -1;
    }
}

int solve_dense(double* matrix, double* b, const double* sizes, Index n) {
    return with_constant<2, 3, 4, 5, 0>(int(n), [&](auto size) {
        return vectorized<eliminate<size()>>(matrix, b, sizes, n);
    });
}

}  // namespace notake
