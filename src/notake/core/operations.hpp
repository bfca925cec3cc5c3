// What each operation of a program computes.
#pragma once

#include "evaluator.hpp"

namespace notake {

// A NaN on either side of a test must come through.
inline double truth(bool holds, double a, double b) { return (a != a) | (b != b) ? NAN : holds ? 1.0 : 0.0; }

inline double logistic(double a) {
    const double small = std::exp(-std::abs(a));
    return (a < 0 ? small : 1) / (1 + small);
}

// Marks a function of the C library, which takes one number at a time.
template <class F>
struct Slow : F {};
template <class F>
Slow(F) -> Slow<F>;
template <class F>
constexpr bool is_slow = false;
template <class F>
constexpr bool is_slow<Slow<F>> = true;

// Kept apart, so that these add no comparisons to the decoding of arithmetic.
template <class Unary, class Binary, class Ternary>
inline void decode_rare(Op op, Unary one, Binary two, Ternary three) {
    switch (op) {
        case Op::expm1: return one(Slow{[](double a) { return std::expm1(a); }});
        case Op::log1p: return one(Slow{[](double a) { return std::log1p(a); }});
        case Op::tanh: return one(Slow{[](double a) { return std::tanh(a); }});
        case Op::logistic: return one(Slow{[](double a) { return logistic(a); }});
        case Op::mod: return two([](double a, double b) { return a - b * std::floor(a / b); });
        case Op::less: return two([](double a, double b) { return truth(a < b, a, b); });
        case Op::less_equal: return two([](double a, double b) { return truth(a <= b, a, b); });
        case Op::equal: return two([](double a, double b) { return truth(a == b, a, b); });
        case Op::where: return three([](double a, double b, double c) { return a != a ? a : a != 0 ? b : c; });
        default: return;
    }
}

// Names each operation once, for the loops over cells, the single-cell path and the lanes.
template <class Unary, class Binary, class Ternary, class Products>
inline void decode(Op op, Unary one, Binary two, Ternary three, Products four) {
    switch (op) {
        case Op::copy: return one([](double a) { return a; });
        case Op::add: return two([](double a, double b) { return a + b; });
        case Op::subtract: return two([](double a, double b) { return a - b; });
        case Op::multiply: return two([](double a, double b) { return a * b; });
        case Op::divide: return two([](double a, double b) { return a / b; });
        case Op::add_three: return three([](double a, double b, double c) { return a + b + c; });
        case Op::subtract_two: return three([](double a, double b, double c) { return a - b - c; });
        case Op::multiply_three: return three([](double a, double b, double c) { return a * b * c; });
        case Op::multiply_divide: return three([](double a, double b, double c) { return a * b / c; });
        case Op::multiply_add: return three([](double a, double b, double c) { return a * b + c; });
        case Op::multiply_subtract:
            return three([](double a, double b, double c) { return a * b - c; });
        case Op::subtract_product:
            return three([](double a, double b, double c) { return c - a * b; });
        case Op::add_products:
            return four([](double a, double b, double c, double d) { return a * b + c * d; });
        case Op::subtract_products:
            return four([](double a, double b, double c, double d) { return a * b - c * d; });
        case Op::add_triple:
            return four([](double a, double b, double c, double d) { return a * (b * c) + d; });
        // A NaN on either side must come through.
        case Op::min: return two([](double a, double b) { return (a < b) | (a != a) ? a : b; });
        case Op::max: return two([](double a, double b) { return (a > b) | (a != a) ? a : b; });
        case Op::step: return one([](double a) { return a > 0 ? 1.0 : a < 0 ? 0.0 : 0.5; });
        case Op::power: return two(Slow{[](double a, double b) { return std::pow(a, b); }});
        case Op::abs: return one([](double a) { return std::abs(a); });
        case Op::sqrt: return one([](double a) { return std::sqrt(a); });
        case Op::exp: return one(Slow{[](double a) { return std::exp(a); }});
        case Op::log: return one(Slow{[](double a) { return std::log(a); }});
        case Op::sin: return one(Slow{[](double a) { return std::sin(a); }});
        case Op::cos: return one(Slow{[](double a) { return std::cos(a); }});
        case Op::erf: return one(Slow{[](double a) { return std::erf(a); }});
        default: return decode_rare(op, one, two, three);
    }
}

}  // namespace notake
