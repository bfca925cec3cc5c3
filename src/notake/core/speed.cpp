#include "speed.hpp"

#include <algorithm>
#include <cmath>

namespace notake {
namespace {

// NaN if any is not finite.
VECTORIZED double largest_size(const double* values, Index n) {
    double most = 0, nothing = 0;
#pragma omp simd reduction(max : most) reduction(+ : nothing)
    for (Index i = 0; i < n; ++i) most = std::abs(values[i]) > most ? std::abs(values[i]) : most, nothing += 0 * values[i];
    return most + nothing;
}

// A shift exceeds the Perron root of a non-negative matrix exactly if elimination of
// shift * I - matrix meets only positive pivots (Berman & Plemmons 1994, chapter 6).
bool exceeds_root(double shift, const double* matrix, double* work, int n) {
    std::copy_n(matrix, n * n, work);
    for (int k = 0; k < n; ++k) {
        const double pivot = shift - work[k * n + k];
        if (!(pivot > 0)) return false;
        for (int i = k + 1; i < n; ++i) {
            const double factor = work[i * n + k] / pivot;
            for (int j = k + 1; j < n && factor != 0; ++j) work[i * n + j] += factor * work[k * n + j];
        }
    }
    return true;
}

}  // namespace

double speed(const Jacobian& jacobian, const double* norms, double trace) {
    const int n = jacobian.states, variables = n + jacobian.couplings.size();
    std::vector<double> bounds(variables * variables);
    for (std::size_t e = 0; e < jacobian.entries.size(); ++e) {
        const auto [row, column] = jacobian.entries[e];
        const double size = vectorized<largest_size>(jacobian.entry(e), jacobian.cells);
        bounds[row * variables + column] = size < trace ? 0 : size * (row < n ? 1 : norms[row - n]);
    }
    for (int k = variables - 1; k >= n; --k)
        for (int i = 0; i < variables; ++i)
            if (const double reads = bounds[i * variables + k]; reads != 0)
                for (int j = 0; j < k; ++j) bounds[i * variables + j] += reads * bounds[k * variables + j];

    std::vector<double> matrix(n * n), work(n * n);
    double low = 0, high = 0;  // the root lies between the largest on the diagonal and the largest row sum
    for (int i = 0; i < n; ++i) {
        double sum = 0;
        for (int j = 0; j < n; ++j) sum += matrix[i * n + j] = bounds[i * variables + j];
        if (!std::isfinite(sum)) return INFINITY;
        low = std::max(low, matrix[i * n + i]), high = std::max(high, sum);
    }
    // Nothing feeds back if even a trace exceeds the root.
    if (low == 0 && exceeds_root(low = trace * trace, matrix.data(), work.data(), n)) return 0;
    while (high > low * (1 + 1e-14)) {
        const double middle = high > 2 * low ? std::sqrt(low) * std::sqrt(high) : low + (high - low) / 2;
        (exceeds_root(middle, matrix.data(), work.data(), n) ? high : low) = middle;
    }
    return low;
}

}  // namespace notake
