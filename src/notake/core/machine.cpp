#include "machine.hpp"

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace notake {
namespace {

#if defined(__x86_64__)
constexpr std::uint64_t flushing = 0x8040;  // in MXCSR: subnormal results, and operands, count as zero
std::uint64_t control_word() { return __builtin_ia32_stmxcsr(); }
void set_control_word(std::uint64_t word) { __builtin_ia32_ldmxcsr(unsigned(word)); }
#elif defined(__aarch64__)
constexpr std::uint64_t flushing = 1 << 24;  // in FPCR, one bit does both
std::uint64_t control_word() {
    std::uint64_t word;
    asm volatile("mrs %0, fpcr" : "=r"(word));
    return word;
}
void set_control_word(std::uint64_t word) { asm volatile("msr fpcr, %0" : : "r"(word) : "memory"); }
#else
constexpr std::uint64_t flushing = 0;
std::uint64_t control_word() { return 0; }
void set_control_word(std::uint64_t) {}
#endif

}  // namespace

FlushSubnormals::FlushSubnormals() : saved(control_word()) { set_control_word(saved | flushing); }

FlushSubnormals::~FlushSubnormals() { set_control_word(saved); }

// __builtin_cpu_supports would need a library that Clang does not link on every system.
int widest_vectors() {
#if defined(__x86_64__)
    const auto has = [](unsigned found, unsigned wanted) { return (found & wanted) == wanted; };
    unsigned basic = 0, extended = 0, unused;
    __get_cpuid(1, &unused, &unused, &basic, &unused);
    __get_cpuid_count(7, 0, &unused, &extended, &unused, &unused);
    if (!has(basic, bit_OSXSAVE | bit_AVX | bit_FMA) || !has(extended, bit_AVX2 | bit_BMI | bit_BMI2)) return 2;

    // The operating system must also save the wide registers when it switches tasks.
    constexpr unsigned avx_registers = 0x06, avx512_registers = 0xE6;
    unsigned kept;
    asm volatile("xgetbv" : "=a"(kept), "=d"(unused) : "c"(0));
    if (has(kept, avx512_registers) && has(extended, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL)) return 8;
    if (has(kept, avx_registers)) return 4;
#endif
    return 2;
}

}  // namespace notake
