// What depends on the processor: vector instructions and subnormal numbers.
#pragma once

#include <cstddef>
#include <type_traits>
#include <vector>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

// The loader picks a clone for the processor at hand, so one build serves every cluster node.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define VECTORIZED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORIZED __attribute__((target_clones("avx2", "default"), flatten))
#else
#define VECTORIZED
#endif

namespace notake {

using Index = std::ptrdiff_t;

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
#if defined(__x86_64__)
    unsigned saved = _mm_getcsr();

public:
    FlushSubnormals() { _mm_setcsr(saved | 0x8040); }
    ~FlushSubnormals() { _mm_setcsr(saved); }
#else
public:
    FlushSubnormals() {}
#endif
};

}  // namespace notake
