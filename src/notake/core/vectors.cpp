#include "vectors.hpp"

#include <algorithm>
#include <numeric>

#include "threads.hpp"

namespace notake {
namespace {

VECTORIZED void combine(double* __restrict out, const double* weights, const double* const* vectors,
                        int terms, Index first, Index last) {
    with_constant<1, 2, 3, 4, 5, 6, 7, most_terms>(terms, [&](auto known) {
        constexpr int count = known();
        double w[count];
        const double* v[count];
        for (int j = 0; j < count; ++j) w[j] = weights[j], v[j] = vectors[j];
#pragma omp simd
        for (Index i = first; i < last; ++i) {
            double sum = w[0] * v[0][i];
#pragma GCC unroll 8
            for (int j = 1; j < count; ++j) sum += w[j] * v[j][i];
            out[i] = sum;
        }
    });
}

VECTORIZED double dot_of_piece(const double* a, const double* b, Index n) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (Index i = 0; i < n; ++i) sum += a[i] * b[i];
    return sum;
}

VECTORIZED void add_multiple_to_piece(double factor, const double* in, double* __restrict out, Index n) {
    for (Index i = 0; i < n; ++i) out[i] += factor * in[i];
}

VECTORIZED void add_product_to_piece(double factor, const double* a, const double* b, double* __restrict out, Index n) {
    for (Index i = 0; i < n; ++i) out[i] += factor * a[i] * b[i];
}

}  // namespace

double dot(const double* a, const double* b, Index n) {
    if (n <= vector_piece) return vectorized<dot_of_piece>(a, b, n);
    std::vector<double> sums(n / vector_piece + 1);
    in_pieces(n, vector_piece, [&](Index i, Index end) {
        sums[i / vector_piece] = vectorized<dot_of_piece>(a + i, b + i, end - i);
    });
    return std::accumulate(sums.begin(), sums.end(), 0.0);
}

void add_multiple(double factor, const double* in, double* out, Index n) {
    in_pieces(n, vector_piece, [=](Index i, Index end) {
        vectorized<add_multiple_to_piece>(factor, in + i, out + i, end - i);
    });
}

void add_product(double factor, const double* a, const double* b, double* out, Index n) {
    in_pieces(n, vector_piece, [=](Index i, Index end) {
        vectorized<add_product_to_piece>(factor, a + i, b + i, out + i, end - i);
    });
}

void Combination::write(double* out, Index n) const {
    if (!terms) return void(std::fill_n(out, n, 0.0));
    in_pieces(n, vector_piece, [&](Index first, Index last) {
        vectorized<combine>(out, weights, vectors, terms, first, last);
    });
}

}  // namespace notake
