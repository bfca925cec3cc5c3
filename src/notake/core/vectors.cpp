#include "vectors.hpp"

#include <algorithm>

namespace notake {
namespace {

VECTORIZED void combine(double* __restrict out, const double* weights, const double* const* vectors,
                        int terms, Index n) {
    with_constant<1, 2, 3, 4, 5, 6, 7, most_terms>(terms, [&](auto known) {
        constexpr int count = known();
        double w[count];
        const double* v[count];
        for (int j = 0; j < count; ++j) w[j] = weights[j], v[j] = vectors[j];
#pragma omp simd
        for (Index i = 0; i < n; ++i) {
            double sum = w[0] * v[0][i];
#pragma GCC unroll 8
            for (int j = 1; j < count; ++j) sum += w[j] * v[j][i];
            out[i] = sum;
        }
    });
}

}  // namespace

VECTORIZED double dot(const double* a, const double* b, Index n) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (Index i = 0; i < n; ++i) sum += a[i] * b[i];
    return sum;
}

VECTORIZED void add_multiple(double factor, const double* in, double* __restrict out, Index n) {
    for (Index i = 0; i < n; ++i) out[i] += factor * in[i];
}

VECTORIZED void add_product(double factor, const double* a, const double* b, double* __restrict out, Index n) {
    for (Index i = 0; i < n; ++i) out[i] += factor * a[i] * b[i];
}

void Combination::write(double* out, Index n) const {
    if (terms) combine(out, weights, vectors, terms, n);
    else std::fill_n(out, n, 0.0);
}

}  // namespace notake
