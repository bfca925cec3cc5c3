// What depends on the processor: vector instructions and subnormal numbers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>
#include <vector>

namespace notake {

using Index = std::ptrdiff_t;

inline Index rounded_up(Index n, Index unit) { return (n + unit - 1) / unit * unit; }

// Calls f with `value` as a constant, so that loops over it unroll. The last choice stands for any other.
template <int First, int... Rest, class F>
inline auto with_constant(int value, F f) {
    if constexpr (sizeof...(Rest) > 0)
        if (value != First) return with_constant<Rest...>(value, f);
    return f(std::integral_constant<int, First>{});
}

// Starts on a cache line, so that a vector load rarely straddles two.
template <class T>
struct CacheAligned {
    using value_type = T;
    CacheAligned() = default;
    template <class U>
    CacheAligned(const CacheAligned<U>&) {}
    T* allocate(std::size_t n) {
        return static_cast<T*>(::operator new(n * sizeof(T), std::align_val_t{64}));
    }
    void deallocate(T* p, std::size_t) { ::operator delete(p, std::align_val_t{64}); }
    bool operator==(const CacheAligned&) const { return true; }
    bool operator!=(const CacheAligned&) const { return false; }
};
using Vector = std::vector<double, CacheAligned<double>>;

// Kernel tails and dying populations underflow, and subnormal arithmetic is very slow.
class FlushSubnormals {
public:
    FlushSubnormals();
    ~FlushSubnormals();

private:
    const std::uint64_t saved;
};

// How many numbers fit the widest vectors of this processor: 8 with AVX-512, 4 with AVX2, or else 2.
int widest_vectors();
// The width in use. Operators lay out their data for it, so it is set before any is built.
inline int vector_width = 2;

// A function with one of these is compiled for vectors of that width, along with all that it calls.
#define FOR_TWOS __attribute__((flatten, noinline))
#if defined(__x86_64__)
#define FOR_FOURS __attribute__((flatten, noinline, target("avx2,fma,bmi,bmi2")))
#define FOR_EIGHTS __attribute__((flatten, noinline, target("avx512f,avx512dq,avx512vl,avx2,fma,bmi,bmi2")))
#endif

// Marks a function that is called as `vectorized<function>(arguments)`. It is then compiled both with
// and without AVX2, so that one build serves every processor.
#define VECTORIZED __attribute__((always_inline)) inline

template <auto Function, class = decltype(Function)>
struct Versions;

template <auto Function, class Result, class... Arguments>
struct Versions<Function, Result (*)(Arguments...)> {
    FOR_TWOS static Result narrow(Arguments... given) { return Function(given...); }
#if defined(__x86_64__)
    FOR_FOURS static Result wide(Arguments... given) { return Function(given...); }
#endif
};

template <auto Function, class... Arguments>
inline auto vectorized(Arguments&&... given) {
#if defined(__x86_64__)
    if (__builtin_expect(vector_width >= 4, true)) return Versions<Function>::wide(given...);
#endif
    return Versions<Function>::narrow(given...);
}

template <class Body>
VECTORIZED void run_body(Body body) { body(); }

// The same for a lambda, which can reach the members of a class.
template <class Body>
inline void vectorized(Body body) { vectorized<run_body<Body>>(body); }

}  // namespace notake
