#include "random.hpp"

#include <cmath>

#if defined(__x86_64__) && !defined(__clang__)
#include <immintrin.h>
#endif

#include "packs.hpp"
#include "series.hpp"

namespace notake {
namespace {

constexpr double half_pi = 1.57079632679489661923;

// The lower half of each entry, times a factor.
template <class Wide>
inline void multiply_halves(Wide& words, std::uint32_t factor) {
    words = (words & 0xFFFFFFFF) * factor;
}

#if defined(__x86_64__) && !defined(__clang__)
// One instruction does that, but GCC does not find it.
__attribute__((target("avx2"))) inline void multiply_halves(Pack<4>::Bits& words, std::uint32_t factor) {
    words = Pack<4>::Bits(_mm256_mul_epu32(__m256i(words), _mm256_set1_epi64x(factor)));
}
__attribute__((target("avx512f"))) inline void multiply_halves(Pack<8>::Bits& words, std::uint32_t factor) {
    words = Pack<8>::Bits(_mm512_maskz_mul_epu32(0xFF, __m512i(words), _mm512_set1_epi64(factor)));
}
#endif

// For several counters, whose words are the lower halves of wider ones. The multipliers and the
// increments of the key are those of Salmon et al.
template <class Wide, int Counters>
inline void philox_rounds(std::uint64_t key, Wide (&counters)[Counters][4]) {
    std::uint32_t low = key, high = key >> 32;
#pragma GCC unroll 10
    for (int round = 0; round < 10; ++round, low += 0x9E3779B9, high += 0xBB67AE85)
        for (auto& [a, b, c, d] : counters) {
            Wide p = a, q = c;
            multiply_halves(p, 0xD2511F53), multiply_halves(q, 0xCD9E8D57);
            a = (q >> 32) ^ b ^ low, b = q, c = (p >> 32) ^ d ^ high, d = p;
        }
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

Words philox(std::uint64_t key, Words counter) {
    std::uint64_t wide[1][4] = {{counter.a, counter.b, counter.c, counter.d}};
    philox_rounds(key, wide);
    const auto [a, b, c, d] = wide[0];
    return {std::uint32_t(a), std::uint32_t(b), std::uint32_t(c), std::uint32_t(d)};
}

void normals(std::uint64_t key, const std::uint32_t* replicates, const std::uint32_t* places, std::int32_t draw,
             Index n, double* out) {
    in_packs([=](auto pack) {
        using P = decltype(pack);
        using Bits = typename P::Bits;
        constexpr int packs = P::width / 2;  // as many as the registers hold
        for (Index i = 0; i < n; i += random_width) {
            std::uint32_t words[4][random_width];
            for (Index j = 0; j < random_width; j += packs * P::width) {
                Bits counters[packs][4] = {};
                for (int p = 0; p < packs; ++p) {
                    const Index at = i + j + p * P::width;
                    counters[p][0] = __builtin_convertvector(P::at(replicates + at), Bits);
                    counters[p][1] += std::uint32_t(draw);
                    counters[p][2] = __builtin_convertvector(P::at(places + at), Bits);
                }
                philox_rounds(key, counters);
                for (int p = 0; p < packs; ++p)
                    for (int w = 0; w < 4; ++w)
                        P::at(words[w] + j + p * P::width) = __builtin_convertvector(counters[p][w], typename P::Words);
            }
            normal_pairs(words[0], words[1], out + i, out + n + i);
            normal_pairs(words[2], words[3], out + 2 * n + i, out + 3 * n + i);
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
