#include "fft.hpp"

#include <cmath>
#include <cstring>

#include "threads.hpp"

namespace notake {
namespace {

constexpr Index lanes = 4, strip = 2 * lanes;  // two real columns share a complex transform
// Points in a piece of work for a thread.
constexpr Index piece_points = 4096;

using Lanes = double __attribute__((vector_size(8 * lanes), may_alias));

struct Complex {
    Lanes re, im;
    Complex operator+(const Complex& b) const { return {re + b.re, im + b.im}; }
    Complex operator-(const Complex& b) const { return {re - b.re, im - b.im}; }
    Complex operator*(double b) const { return {re * b, im * b}; }
    template <class T>
    Complex times(const T& real, const T& imaginary) const {
        return {re * real - im * imaginary, re * imaginary + im * real};
    }
    // Times -i, or going back times i.
    template <bool Back>
    Complex turned() const { return Back ? Complex{-im, re} : Complex{im, -re}; }
};

Complex* room(Vector& memory, Index count) {
    if (Index(memory.size()) < count * strip) memory.resize(count * strip);
    return reinterpret_cast<Complex*>(memory.data());
}

Complex* line_buffer(Index length) {
    thread_local Vector memory;
    return room(memory, length);
}

template <int Radix, bool Back>
inline void butterfly(Complex* v) {
    if constexpr (Radix == 2) {
        const Complex sum = v[0] + v[1];
        v[1] = v[0] - v[1], v[0] = sum;
    } else if constexpr (Radix == 3) {
        constexpr double sine = 0.86602540378443864676;  // of a third of a turn
        const Complex sum = v[1] + v[2], even = v[0] - sum * 0.5, odd = ((v[1] - v[2]) * sine).turned<Back>();
        v[0] = v[0] + sum, v[1] = even + odd, v[2] = even - odd;
    } else if constexpr (Radix == 4) {
        const Complex a = v[0] + v[2], b = v[0] - v[2], c = v[1] + v[3], d = (v[1] - v[3]).turned<Back>();
        v[0] = a + c, v[1] = b + d, v[2] = a - c, v[3] = b - d;
    } else {
        constexpr double c1 = 0.30901699437494742410, s1 = 0.95105651629515357212;  // a fifth of a turn
        constexpr double c2 = -0.80901699437494742410, s2 = 0.58778525229247312917;  // two fifths
        const Complex a = v[1] + v[4], b = v[2] + v[3], c = v[1] - v[4], d = v[2] - v[3];
        const Complex near = v[0] + a * c1 + b * c2, near_odd = (c * s1 + d * s2).turned<Back>();
        const Complex far = v[0] + a * c2 + b * c1, far_odd = (c * s2 - d * s1).turned<Back>();
        v[0] = v[0] + a + b, v[1] = near + near_odd, v[2] = far + far_odd, v[3] = far - far_odd, v[4] = near - near_odd;
    }
}

// One stage of Gentleman & Sande (1966) over blocks of `span` points, or the stage that undoes it.
template <int Radix, bool Back, bool Twiddled>
inline void stage(const FourierPlan& plan, Complex* x, Index span) {
    const Index gap = span / Radix, turn = 2 * (plan.length / span);
    const double* twiddles = plan.twiddles.data();
    for (Complex *block = x, *end = x + plan.length; block < end; block += span) {
        for (Index j = 0; j < (Twiddled ? gap : 1); ++j) {
            Complex v[Radix];
#pragma GCC unroll 5
            for (int k = 0; k < Radix; ++k) {
                const double* w = twiddles + j * k * turn;
                v[k] = Twiddled && Back && k ? block[j + k * gap].times(w[0], -w[1]) : block[j + k * gap];
            }
            butterfly<Radix, Back>(v);
#pragma GCC unroll 5
            for (int k = 0; k < Radix; ++k) {
                const double* w = twiddles + j * k * turn;
                const Complex result = Twiddled && !Back && k ? v[k].times(w[0], w[1]) : v[k];
                block[j + k * gap].re = result.re, block[j + k * gap].im = result.im;
            }
        }
    }
}

VECTORIZED void transform(const FourierPlan& plan, Complex* x, bool back) {
    const std::size_t count = plan.radices.size();
    Index span = back ? 1 : plan.length;
    for (std::size_t s = 0; s < count; ++s) {
        const int radix = plan.radices[back ? count - 1 - s : s];
        if (back) span *= radix;
        with_constant<4, 2, 3, 5>(radix, [&](auto known) {
            constexpr int r = known();
            if (span == r) back ? stage<r, true, false>(plan, x, span) : stage<r, false, false>(plan, x, span);
            else back ? stage<r, true, true>(plan, x, span) : stage<r, false, true>(plan, x, span);
        });
        if (!back) span /= radix;
    }
}

inline void transpose(Lanes* m) {
    const Lanes a = {m[0][0], m[1][0], m[0][2], m[1][2]}, b = {m[0][1], m[1][1], m[0][3], m[1][3]};
    const Lanes c = {m[2][0], m[3][0], m[2][2], m[3][2]}, d = {m[2][1], m[3][1], m[2][3], m[3][3]};
    m[0] = Lanes{a[0], a[1], c[0], c[1]}, m[1] = Lanes{b[0], b[1], d[0], d[1]};
    m[2] = Lanes{a[2], a[3], c[2], c[3]}, m[3] = Lanes{b[2], b[3], d[2], d[3]};
}

Index wrapped(Index i, Index length) { return (i % length + length) % length; }
Index rounded_up(Index n, Index unit) { return (n + unit - 1) / unit * unit; }
// Real columns need only half of their frequencies, which are kept in bands of one for each lane.
Index bands(const FourierPlan& down) { return down.length / 2 / lanes + 1; }

// Transforms one strip of columns. `halves` gets, for each band, a row of `width` columns.
VECTORIZED void columns_there(const FourierPlan& down, Raster in, const Box& from, double ceiling, Index column,
                              Complex* x, Complex* halves, Index width) {
    const Index n = down.length, rows = from.side(0);
    const Lanes number = Lanes{0, 1, 2, 3} + double(column - from.side(1));
    const auto load = [&](const double* source, double offset) {
        Lanes v;
        std::memcpy(&v, source, sizeof v);
        return (v > ceiling) | (v < -ceiling) | (number + offset >= 0) ? Lanes{} : v;
    };
    const double* source = in.values + from.first[0] * in.stride + from.first[1] + column;
    for (Index i = 0; i < rows; ++i, source += in.stride) {
        __builtin_prefetch(source + strip, 0, 2);  // the processor does not foresee the next strip
        x[i].re = load(source, 0), x[i].im = load(source + lanes, lanes);
    }
    std::memset(x + rows, 0, (n - rows) * sizeof *x);
    transform(down, x, false);
    for (Index band = 0; band < bands(down); ++band) {
        Lanes parts[4][lanes];  // twice the real and imaginary parts, of the left and right columns
#pragma GCC unroll 4
        for (Index k = 0; k < lanes; ++k) {
            const Index f = std::min(band * lanes + k, n / 2);
            const Complex &own = x[down.places[f]], &mirror = x[down.places[f ? n - f : 0]];
            parts[0][k] = own.re + mirror.re, parts[1][k] = own.im - mirror.im;
            parts[2][k] = own.im + mirror.im, parts[3][k] = mirror.re - own.re;
        }
#pragma GCC unroll 4
        for (Lanes* part : parts) transpose(part);
        Complex* target = halves + band * width + column;
#pragma GCC unroll 8
        for (Index k = 0; k < strip; ++k) {
            __builtin_prefetch(target + strip + k, 1, 2);
            target[k].re = parts[k / lanes * 2][k % lanes], target[k].im = parts[k / lanes * 2 + 1][k % lanes];
        }
    }
}

// The reverse. The first row of `to` is row `top` of the transform.
VECTORIZED void columns_back(const FourierPlan& down, const Complex* halves, Index width, Index column, Complex* x,
                             Index top, Raster out, const Box& to) {
    const Index n = down.length;
    for (Index band = 0; band < bands(down); ++band) {
        Lanes parts[4][lanes];
        const Complex* source = halves + band * width + column;
#pragma GCC unroll 8
        for (Index k = 0; k < strip; ++k) {
            __builtin_prefetch(source + strip + k, 0, 2);
            parts[k / lanes * 2][k % lanes] = source[k].re, parts[k / lanes * 2 + 1][k % lanes] = source[k].im;
        }
#pragma GCC unroll 4
        for (Lanes* part : parts) transpose(part);
#pragma GCC unroll 4
        for (Index k = 0; k < lanes; ++k) {
            const Index f = band * lanes + k;
            if (f > n / 2) break;
            Complex &own = x[down.places[f]], &mirror = x[down.places[f ? n - f : 0]];
            mirror.re = parts[0][k] + parts[3][k], mirror.im = parts[2][k] - parts[1][k];
            own.re = parts[0][k] - parts[3][k], own.im = parts[2][k] + parts[1][k];
        }
    }
    transform(down, x, true);
    double* target = out.values + to.first[0] * out.stride + to.first[1] + column;
    for (Index i = 0, k = top; i < to.side(0); ++i, target += out.stride, k = k + 1 < n ? k + 1 : 0) {
        __builtin_prefetch(target + strip, 1, 2);
        std::memcpy(target, &x[k].re, sizeof(Lanes)), std::memcpy(target + lanes, &x[k].im, sizeof(Lanes));
    }
}

void row_there(const FourierPlan& across, const Complex* row, Index columns, Complex* x) {
    std::memcpy(x, row, columns * sizeof *x);
    std::memset(x + columns, 0, (across.length - columns) * sizeof *x);
    transform(across, x, false);
}

VECTORIZED void multiply(Complex* x, const double* real, const double* imaginary, Index n) {
    const Lanes *re = reinterpret_cast<const Lanes*>(real), *im = reinterpret_cast<const Lanes*>(imaginary);
    for (Index i = 0; i < n; ++i) {
        const Complex product = im ? x[i].times(re[i], im[i]) : Complex{x[i].re * re[i], x[i].im * re[i]};
        x[i].re = product.re, x[i].im = product.im;
    }
}

// Calls work(k, buffer) for each of `count` lines that `plan` transforms.
template <class Work>
void for_lines(const FourierPlan& plan, Index count, Work work) {
    in_pieces(count, piece_points / (lanes * plan.length) + 1, [&](Index first, Index last) {
        Complex* x = line_buffer(plan.length);
        for (Index k = first; k < last; ++k) work(k, x);
    });
}

Complex* half_spectra(const FourierPlan& down, Raster in, const Box& from, double ceiling, Index width) {
    thread_local Vector memory;
    Complex* halves = room(memory, bands(down) * width);
    for_lines(down, rounded_up(from.side(1), strip) / strip, [&](Index k, Complex* x) {
        columns_there(down, in, from, ceiling, k * strip, x, halves, width);
    });
    return halves;
}

}  // namespace

Index FourierPlan::fast_length(Index least) {
    Index best = 0;
    for (Index length : {1, 3, 5, 9, 15, 25, 27}) {
        while (length < least) length *= 2;
        if (!best || length < best) best = length;
    }
    return best;
}

FourierPlan::FourierPlan(Index length) : length(length), places(length) {
    Index rest = length;
    for (const int radix : {4, 2, 3, 5})
        for (; rest % radix == 0; rest /= radix) radices.push_back(radix);
    for (Index k = 0; k < length; ++k) {
        const long double angle = 2 * std::acos(-1.0L) * k / length;
        twiddles.push_back(std::cos(angle)), twiddles.push_back(-std::sin(angle));
        Index digits = k, gap = length;
        for (const int radix : radices) places[k] += digits % radix * (gap /= radix), digits /= radix;
    }
}

CircularConvolution::CircularConvolution(const Vector& weights, std::array<Index, 2> sides, std::array<Index, 2> shape)
    : down(shape[0]), across(shape[1]) {
    const auto [rows, columns] = shape;
    const Index stride = columns + Raster::margin, width = rounded_up(columns, strip);
    // The kernel's transform and the input's are each doubled, and nothing else divides by the size.
    const double scale = 0.25 / (rows * columns);
    Vector kernel(rows * stride);
    for (Index i = 0; i < sides[0]; ++i)
        for (Index j = 0; j < sides[1]; ++j)
            kernel[wrapped(i - sides[0] / 2, rows) * stride + wrapped(j - sides[1] / 2, columns)] +=
                scale * weights[i * sides[1] + j];
    const Complex* halves = half_spectra(down, {kernel.data(), stride}, {{0, 0}, shape}, INFINITY, width);
    Complex* x = line_buffer(columns);
    double largest = 0, asymmetry = 0;
    for (Index band = 0; band < bands(down); ++band) {
        row_there(across, halves + band * width, columns, x);
        for (Index k = 0; k < columns * lanes; ++k) {
            real.push_back(x[k / lanes].re[k % lanes]), imaginary.push_back(x[k / lanes].im[k % lanes]);
            largest = std::max(largest, std::abs(real.back())), asymmetry = std::max(asymmetry, std::abs(imaginary.back()));
        }
    }
    if (asymmetry <= 1e-15 * largest) imaginary = Vector();  // mere rounding
}

void CircularConvolution::apply(Raster in, Box from, double ceiling, Raster out, Box to) const {
    // An odd width keeps the bands from competing for the same places in the cache.
    const Index n = across.length, kept = to.side(1), width = rounded_up(std::max(from.side(1), kept), strip) + 1;
    const Index top = wrapped(to.first[0] - from.first[0], down.length), left = wrapped(to.first[1] - from.first[1], n);
    Complex* halves = half_spectra(down, in, from, ceiling, width);
    for_lines(across, bands(down), [&](Index band, Complex* x) {
        Complex* row = halves + band * width;
        row_there(across, row, from.side(1), x);
        const Index own = band * n * lanes;
        multiply(x, &real[own], imaginary.empty() ? nullptr : &imaginary[own], n);
        transform(across, x, true);
        const Index unwrapped = std::min(kept, n - left);
        std::memcpy(row, x + left, unwrapped * sizeof *x);
        std::memcpy(row + unwrapped, x, (kept - unwrapped) * sizeof *x);
        std::memset(row + kept, 0, (rounded_up(kept, strip) - kept) * sizeof *x);
    });
    for_lines(down, rounded_up(kept, strip) / strip, [&](Index k, Complex* x) {
        columns_back(down, halves, width, k * strip, x, top, out, to);
    });
}

}  // namespace notake
