// The C library's log, sin, cos and exp take one number at a time. Those here are series that the
// compiler can vectorize, good to about 1e-15 over the ranges that they meet.
#include "random.hpp"

#include <cmath>
#include <cstring>

#include "packs.hpp"

namespace notake {
namespace {

constexpr double log_2 = 0.693147180559945309417, half_pi = 1.57079632679489661923;

template <class To, class From>
inline To reinterpreted(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

constexpr double inverse_factorial(int n) { return n < 2 ? 1 : inverse_factorial(n - 1) / n; }

// The sum of x^j / (First + j * Step)!, for First + j * Step up to Last.
template <int First, int Step, int Last>
inline double taylor(double x) {
    constexpr double coefficient = inverse_factorial(First);
    if constexpr (First + Step > Last) return coefficient;
    else return coefficient + x * taylor<First + Step, Step, Last>(x);
}

// With u = m 2^k and m within a factor of sqrt(2) of 1, log(m) = 2 atanh((m - 1) / (m + 1)).
inline double logarithm(double u) {
    constexpr std::uint64_t one = 0x3FF0000000000000, root_half = 0x3FE6A09E667F3BCD, mantissa = (1ull << 52) - 1;
    const std::uint64_t bits = reinterpreted<std::uint64_t>(u) + (one - root_half);
    const double k = reinterpreted<double>(bits >> 52 | 0x4330000000000000) - (0x1p52 + 1023);
    const double m = reinterpreted<double>((bits & mantissa) + root_half), s = (m - 1) / (m + 1), q = s * s;
    double sum = 1. / 19;
#pragma GCC unroll 9
    for (int odd = 17; odd > 0; odd -= 2) sum = sum * q + 1. / odd;
    return k * log_2 + 2 * s * sum;
}

// For |x| < 700. Adding 1.5 * 2^52 rounds to a whole number, and leaves it in the lowest bits.
inline double exponential(double x) {
    const double shifted = x * (1 / log_2) + 0x1.8p52, rest = x - (shifted - 0x1.8p52) * log_2;
    return taylor<0, 1, 12>(rest) * reinterpreted<double>((reinterpreted<std::uint64_t>(shifted) + 1023) << 52);
}

// The transform of Box & Muller (1958). The series are for a quarter of the angle, doubled twice.
inline void normal_pairs(const std::uint32_t* radial, const std::uint32_t* angular, double* first, double* second) {
    double radius[random_width];
#pragma omp simd
    for (Index j = 0; j < random_width; ++j) radius[j] = std::sqrt(-2 * logarithm(uniform(radial[j])));
#pragma omp simd
    for (Index j = 0; j < random_width; ++j) {
        const double x = (uniform(angular[j]) - 0.5) * half_pi;
        const double sine = x * taylor<1, 2, 15>(-x * x), cosine = taylor<0, 2, 14>(-x * x);
        const double s = 2 * sine * cosine, c = 1 - 2 * sine * sine;
        first[j] = radius[j] * (1 - 2 * s * s), second[j] = radius[j] * (2 * s * c);
    }
}

}  // namespace

void normals(std::uint64_t key, const std::uint32_t* replicates, const std::uint32_t* places, std::int32_t draw,
             Index n, double* out) {
    in_packs([=](auto) {
        for (Index i = 0; i < n; i += random_width) {
            std::uint32_t a[random_width], b[random_width], c[random_width], d[random_width];
#pragma omp simd
            for (Index j = 0; j < random_width; ++j) {
                a[j] = replicates[i + j], b[j] = draw, c[j] = places[i + j], d[j] = 0;
                philox_rounds(key, a[j], b[j], c[j], d[j]);
            }
            normal_pairs(a, b, out + i, out + n + i);
            normal_pairs(c, d, out + 2 * n + i, out + 3 * n + i);
        }
    });
}

void lognormal_factors(const double* e, double sd, Index n, double* out) {
    in_packs([=](auto) {
        for (Index i = 0; i < n; i += random_width) {
#pragma omp simd
            for (Index j = 0; j < random_width; ++j) out[i + j] = exponential(sd * (e[i + j] - sd / 2));
        }
    });
}

}  // namespace notake
