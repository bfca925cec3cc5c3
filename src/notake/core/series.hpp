// The C library's log, sin, cos and exp take one number at a time. Those here are series that the
// compiler can vectorize, good to about 1e-15 over the ranges that they meet.
#pragma once

#include <cstdint>
#include <cstring>

namespace notake {

constexpr double log_2 = 0.693147180559945309417;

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

}  // namespace notake
