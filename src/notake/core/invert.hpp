// In-place inverse of a small row-major matrix. A singular one yields non-finite entries.
#pragma once

#include <cmath>
#include <utility>

namespace notake {

// Size is the order if known at compile time, else 0. `swaps` has room for `order` entries.
template <int Size>
inline void invert(double* m, int order, int* swaps) {
    const int n = Size ? Size : order;
    if constexpr (Size == 2) {
        const double a = m[0], r = 1 / (a * m[3] - m[1] * m[2]);
        m[0] = m[3] * r, m[1] *= -r, m[2] *= -r, m[3] = a * r;
    } else if constexpr (Size == 3) {
        const double adjugate[9] = {
            m[4] * m[8] - m[5] * m[7], m[2] * m[7] - m[1] * m[8], m[1] * m[5] - m[2] * m[4],
            m[5] * m[6] - m[3] * m[8], m[0] * m[8] - m[2] * m[6], m[2] * m[3] - m[0] * m[5],
            m[3] * m[7] - m[4] * m[6], m[1] * m[6] - m[0] * m[7], m[0] * m[4] - m[1] * m[3]};
        const double r = 1 / (m[0] * adjugate[0] + m[1] * adjugate[3] + m[2] * adjugate[6]);
        for (int i = 0; i < 9; ++i) m[i] = adjugate[i] * r;
    } else {
#pragma GCC unroll 6
        for (int k = 0; k < n; ++k) {
            int pivot = k;
            for (int i = k + 1; i < n; ++i)
                if (std::abs(m[i * n + k]) > std::abs(m[pivot * n + k])) pivot = i;
            swaps[k] = pivot;
            if (pivot != k)
                for (int j = 0; j < n; ++j) std::swap(m[k * n + j], m[pivot * n + j]);
            const double r = 1 / m[k * n + k];
            for (int j = 0; j < n; ++j) m[k * n + j] = (j == k ? 1 : m[k * n + j]) * r;
#pragma GCC unroll 6
            for (int i = 0; i < n; ++i) {
                const double factor = m[i * n + k];
                if (i == k || (!Size && factor == 0)) continue;
                for (int j = 0; j < n; ++j)
                    m[i * n + j] = (j == k ? 0 : m[i * n + j]) - factor * m[k * n + j];
            }
        }
        for (int k = n - 1; k >= 0; --k)
            if (swaps[k] != k)
                for (int i = 0; i < n; ++i) std::swap(m[i * n + k], m[i * n + swaps[k]]);
    }
}

}  // namespace notake
