// The stages of a fast Fourier transform (Gentleman & Sande 1966), with a transform in each lane.
#pragma once

#include "fft.hpp"
#include "packs.hpp"

namespace notake {

template <class Pack>
struct Complex {
    using Lanes = typename Pack::Values;
    Lanes re, im;

    // Point i of a line, in which real and imaginary parts alternate.
    static Complex get(const double* line, Index i) {
        return {Pack::at(line + 2 * i * Pack::width), Pack::at(line + (2 * i + 1) * Pack::width)};
    }
    void put(double* line, Index i) const {
        Pack::at(line + 2 * i * Pack::width) = re, Pack::at(line + (2 * i + 1) * Pack::width) = im;
    }

    Complex operator+(const Complex& b) const { return {re + b.re, im + b.im}; }
    Complex operator-(const Complex& b) const { return {re - b.re, im - b.im}; }
    Complex operator*(double b) const { return {re * b, im * b}; }
    Complex operator*(const Complex& b) const { return {re * b.re - im * b.im, re * b.im + im * b.re}; }
    Complex times(double real, double imaginary) const {
        return {re * real - im * imaginary, re * imaginary + im * real};
    }
    Complex times_conjugate(double real, double imaginary) const {
        return {re * real + im * imaginary, im * real - re * imaginary};
    }
    // Times -i, or going back times i.
    template <bool Back>
    Complex turned() const { return Back ? Complex{-im, re} : Complex{im, -re}; }
};

template <int Radix, bool Back, class Complex>
inline void butterfly(Complex* v) {
    if constexpr (Radix == 2) {
        const Complex sum = v[0] + v[1];
        v[1] = v[0] - v[1], v[0] = sum;
    } else if constexpr (Radix == 3) {
        constexpr double sine = 0.86602540378443864676;  // of a third of a turn
        const Complex sum = v[1] + v[2], even = v[0] - sum * 0.5, odd = ((v[1] - v[2]) * sine).template turned<Back>();
        v[0] = v[0] + sum, v[1] = even + odd, v[2] = even - odd;
    } else if constexpr (Radix == 4) {
        const Complex a = v[0] + v[2], b = v[0] - v[2], c = v[1] + v[3], d = (v[1] - v[3]).template turned<Back>();
        v[0] = a + c, v[1] = b + d, v[2] = a - c, v[3] = b - d;
    } else if constexpr (Radix == 8) {
        constexpr double root = 0.70710678118654752440;  // the sine of an eighth of a turn
        Complex even[4] = {v[0], v[2], v[4], v[6]}, odd[4] = {v[1], v[3], v[5], v[7]};
        butterfly<4, Back>(even), butterfly<4, Back>(odd);
        odd[1] = (odd[1].template turned<Back>() + odd[1]) * root, odd[2] = odd[2].template turned<Back>();
        odd[3] = (odd[3].template turned<Back>() - odd[3]) * root;
#pragma GCC unroll 4
        for (int k = 0; k < 4; ++k) v[k] = even[k] + odd[k], v[k + 4] = even[k] - odd[k];
    } else if constexpr (Radix == 9) {
        // Of one, two and four ninths of a turn.
        constexpr double c1 = 0.76604444311897803520, c2 = 0.17364817766693034885, c4 = -0.93969262078590838405;
        constexpr double s1 = 0.64278760968653932632, s2 = 0.98480775301220805937, s4 = 0.34202014332566873304;
        constexpr double sign = Back ? 1 : -1;
        Complex a[3] = {v[0], v[3], v[6]}, b[3] = {v[1], v[4], v[7]}, c[3] = {v[2], v[5], v[8]};
        butterfly<3, Back>(a), butterfly<3, Back>(b), butterfly<3, Back>(c);
        b[1] = b[1].times(c1, sign * s1), b[2] = b[2].times(c2, sign * s2);
        c[1] = c[1].times(c2, sign * s2), c[2] = c[2].times(c4, sign * s4);
#pragma GCC unroll 3
        for (int k = 0; k < 3; ++k) {
            Complex own[3] = {a[k], b[k], c[k]};
            butterfly<3, Back>(own);
            v[k] = own[0], v[k + 3] = own[1], v[k + 6] = own[2];
        }
    } else {
        constexpr double c1 = 0.30901699437494742410, s1 = 0.95105651629515357212;  // a fifth of a turn
        constexpr double c2 = -0.80901699437494742410, s2 = 0.58778525229247312917;  // two fifths
        const Complex a = v[1] + v[4], b = v[2] + v[3], c = v[1] - v[4], d = v[2] - v[3];
        const Complex near = v[0] + a * c1 + b * c2, near_odd = (c * s1 + d * s2).template turned<Back>();
        const Complex far = v[0] + a * c2 + b * c1, far_odd = (c * s2 - d * s1).template turned<Back>();
        v[0] = v[0] + a + b, v[1] = near + near_odd, v[2] = far + far_odd, v[3] = far - far_odd, v[4] = near - near_odd;
    }
}

// One stage, or the stage that undoes it, for one block of points: get(i) gives them and
// put(i, value) takes them. The last stage of a transform is not `Twiddled`.
template <int Radix, bool Back, bool Twiddled = true, class Get, class Put>
inline void stage(const FourierPlan::Stage& plan, Get get, Put put) {
    const Index gap = Twiddled ? plan.span / Radix : 1;
    const double* w = plan.twiddles.data();
    for (Index j = 0; j < gap; ++j, w += 2 * (Radix - 1)) {
        decltype(get(j)) v[Radix];
#pragma GCC unroll 9
        for (int k = 0; k < Radix; ++k) {
            v[k] = get(j + k * gap);
            if (Twiddled && Back && k) v[k] = v[k].times_conjugate(w[2 * k - 2], w[2 * k - 1]);
        }
        butterfly<Radix, Back>(v);
#pragma GCC unroll 9
        for (int k = 0; k < Radix; ++k)
            put(j + k * gap, Twiddled && !Back && k ? v[k].times(w[2 * k - 2], w[2 * k - 1]) : v[k]);
    }
}

// All stages but the first, for one quarter of a line.
void transform_quarter(const FourierPlan& plan, double* quarter, bool back);

}  // namespace notake
