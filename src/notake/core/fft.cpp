#include "fft.hpp"

#include <cmath>
#include <utility>

#include "fourier_stages.hpp"
#include "threads.hpp"

namespace notake {
namespace {

// Points in a piece of work for a thread. A large raster needs a dozen pieces to share them evenly.
constexpr Index piece_points = 2048;

Index lanes() { return vector_width; }

// Two real columns share a complex transform.
Index strip() { return 2 * lanes(); }
Index wrapped(Index i, Index length) { return (i % length + length) % length; }

double* room(Vector& memory, Index points) {
    if (Index(memory.size()) < points * strip()) memory.resize(points * strip());
    return memory.data();
}

// The transforms of the columns. Being real, they need only half of their frequencies, which are
// kept in bands of one for each lane. A band is a line with a point for each column.
struct Halves {
    Halves(const FourierPlan& down, const Layout& layout)
        // An odd width keeps the bands from competing for the same places in the cache.
        : bands(down.length / 2 / lanes() + 1), stride((layout.width + 1) * strip()) {
        thread_local Vector memory;
        values = room(memory, bands * (layout.width + 1));
    }
    double* band(Index k) const { return values + k * stride; }

    Index bands, stride;
    double* values;
};

// The lanes with these numbers, counted through `a` and then `b`. From a list in braces, GCC would
// move them one at a time.
template <class Pack, int... Lane>
inline typename Pack::Values picked(const typename Pack::Values& a, const typename Pack::Values& b) {
#if defined(__clang__)
    return __builtin_shufflevector(a, b, Lane...);
#else
    return __builtin_shuffle(a, b, decltype(a < b){Lane...});
#endif
}

// Swaps ever larger blocks across the diagonal of a square of vectors.
template <class Pack, int Block = 1, int... Lane>
inline void transpose(typename Pack::Values* rows, std::integer_sequence<int, Lane...> all) {
    if constexpr (Block < Pack::width) {
        using Lanes = typename Pack::Values;
#pragma GCC unroll 8
        for (int i = 0; i < Pack::width; ++i) {
            if (i & Block) continue;
            const Lanes a = rows[i], b = rows[i + Block];
            rows[i] = picked<Pack, (Lane & Block ? Pack::width + Lane - Block : Lane)...>(a, b);
            rows[i + Block] = picked<Pack, (Lane & Block ? Pack::width + Lane : Lane + Block)...>(a, b);
        }
        transpose<Pack, 2 * Block>(rows, all);
    }
}

template <class Pack>
inline typename Pack::Values read_patch(const Layout& layout, Index patch, const double* values) {
    if (patch >= 0) {
        __builtin_prefetch(values + patch + 3 * Pack::width, 0, 2);  // the next strip is not foreseen
        return Pack::at(values + patch);
    }
    if (patch == Layout::no_cell) return typename Pack::Values{};
    const Layout::Entry* entries = layout.ragged(patch);
    double each[Pack::width] = {};
    for (int k = 0; k < Pack::width; ++k) each[entries[k].lane] = values[entries[k].cell];
    return Pack::at(each);
}

// Transforms the strip that starts at `column`. Returns the largest size in it.
template <class Pack>
inline double columns_there(const FourierPlan& down, const Layout& layout, Index column, const double* in, Side from,
                            double ceiling, double* x, Halves halves) {
    using Point = Complex<Pack>;
    using Lanes = typename Pack::Values;
    constexpr int lanes = Pack::width;
    const Index n = down.length, rows = from.box.side(0);
    const std::int32_t* patches = &layout.patches[column / lanes * layout.rows + 2 * from.box.first[0]];
    Lanes top = {};
    const auto leaving = [&](Index patch) {
        Lanes v = read_patch<Pack>(layout, patch, in);
        if (from.factors) v *= read_patch<Pack>(layout, patch, from.factors);
        const Lanes size = v < 0 ? -v : v;
        top = size > top ? size : top;
        return size > ceiling ? Lanes{} : v;
    };
    stage<4, false>(
        down.stages[0], [&](Index i) { return i < rows ? Point{leaving(patches[2 * i]), leaving(patches[2 * i + 1])} : Point{}; },
        [=](Index i, const Point& v) { v.put(x, i); });
    for (Index k = 0; k < 4; ++k) transform_quarter(down, x + k * n / 4 * 2 * lanes, false);
    for (Index band = 0; band < halves.bands; ++band) {
#pragma GCC unroll 2
        for (const int right : {0, 1}) {
            Lanes re[lanes], im[lanes];  // doubled
#pragma GCC unroll 8
            for (int k = 0; k < lanes; ++k) {
                const Index f = std::min(band * lanes + k, n / 2);
                const Point own = Point::get(x, down.places[f]), mirror = Point::get(x, down.places[f ? n - f : 0]);
                re[k] = right ? own.im + mirror.im : own.re + mirror.re;
                im[k] = right ? mirror.re - own.re : own.im - mirror.im;
            }
            transpose<Pack>(re, std::make_integer_sequence<int, lanes>{});
            transpose<Pack>(im, std::make_integer_sequence<int, lanes>{});
#pragma GCC unroll 8
            for (int k = 0; k < lanes; ++k) Point{re[k], im[k]}.put(halves.band(band), column + right * lanes + k);
        }
    }
    double most = 0;
    for (int k = 0; k < lanes; ++k) most = std::max(most, top[k]);
    return most;
}

// The reverse. The first row of `to` is row `top` of the transform. Returns the least size.
template <class Pack>
inline double columns_back(const FourierPlan& down, const Layout& layout, Index column, Halves halves, double* x, Index top,
                           double* out, Side to, double scale) {
    using Point = Complex<Pack>;
    using Lanes = typename Pack::Values;
    constexpr int lanes = Pack::width;
    const Index n = down.length, rows = to.box.side(0);
    for (Index band = 0; band < halves.bands; ++band) {
        Lanes parts[4][lanes];  // the real and imaginary parts, of the left and right columns
#pragma GCC unroll 16
        for (int k = 0; k < 2 * lanes; ++k) {
            const Point v = Point::get(halves.band(band), column + k);
            parts[k / lanes * 2][k % lanes] = v.re, parts[k / lanes * 2 + 1][k % lanes] = v.im;
        }
#pragma GCC unroll 4
        for (Lanes* part : parts) transpose<Pack>(part, std::make_integer_sequence<int, lanes>{});
#pragma GCC unroll 8
        for (int k = 0; k < lanes; ++k) {
            const Index f = band * lanes + k;
            if (f > n / 2) break;
            Point{parts[0][k] + parts[3][k], parts[2][k] - parts[1][k]}.put(x, down.places[f ? n - f : 0]);
            Point{parts[0][k] - parts[3][k], parts[2][k] + parts[1][k]}.put(x, down.places[f]);
        }
    }
    for (Index k = 0; k < 4; ++k) transform_quarter(down, x + k * n / 4 * 2 * lanes, true);
    const std::int32_t* patches = &layout.patches[column / lanes * layout.rows + 2 * to.box.first[0]];
    double least = INFINITY;
    Lanes least_of_lane = Lanes{} + least;
    const auto arrive = [&](Index patch, const Lanes& v) {
        if (patch >= 0) {
            __builtin_prefetch(out + patch + 3 * lanes, 1, 2);
            const Lanes size = v < 0 ? -v : v;
            least_of_lane = size < least_of_lane ? size : least_of_lane;
            Pack::at(out + patch) = to.factors ? v * scale * read_patch<Pack>(layout, patch, to.factors) : v * scale;
        } else if (patch != Layout::no_cell) {
            const Layout::Entry* entries = layout.ragged(patch);
            double each[lanes];
            Pack::at(each) = v;
#pragma GCC unroll 2
            for (int k = 0; k < lanes; ++k) {
                const auto [lane, cell] = entries[k];
                least = std::min(least, std::abs(each[lane]));
                out[cell] = each[lane] * scale * (to.factors ? to.factors[cell] : 1);
            }
        }
    };
    stage<4, true>(down.stages[0], [=](Index i) { return Point::get(x, i); }, [&](Index i, const Point& v) {
        if (const Index row = i < top ? i - top + n : i - top; row < rows)
            arrive(patches[2 * row], v.re), arrive(patches[2 * row + 1], v.im);
    });
    for (int k = 0; k < lanes; ++k) least = std::min(least, least_of_lane[k]);
    return least;
}

// The first stage along a band, of which `from` holds the columns that count.
template <class Pack>
inline void start_row(const FourierPlan& across, const double* band, const Box& from, double* x) {
    using Point = Complex<Pack>;
    const Index first = from.first[1], count = from.side(1);
    stage<4, false>(
        across.stages[0], [=](Index i) { return i < count ? Point::get(band, first + i) : Point{}; },
        [=](Index i, const Point& v) { v.put(x, i); });
}

// Convolves one band in place, given the kernel's spectrum for it.
template <class Pack>
inline void filter_row(const FourierPlan& across, double* band, const Box& from, const Box& to, const double* real,
                       const double* imaginary, double* x) {
    using Point = Complex<Pack>;
    constexpr int lanes = Pack::width;
    const Index n = across.length, left = wrapped(to.first[1] - from.first[1], n), first = to.first[1], count = to.side(1);
    start_row<Pack>(across, band, from, x);
    for (Index start = 0; start < n; start += n / 4) {
        transform_quarter(across, x + start * 2 * lanes, false);
        for (Index i = start; i < start + n / 4; ++i) {
            const Point v = Point::get(x, i);
            const typename Pack::Values re = Pack::at(real + i * lanes);
            __builtin_prefetch(real + (i + n / 4) * lanes, 0, 2);
            (imaginary ? v * Point{re, Pack::at(imaginary + i * lanes)} : Point{v.re * re, v.im * re}).put(x, i);
        }
        transform_quarter(across, x + start * 2 * lanes, true);
    }
    stage<4, true>(across.stages[0], [=](Index i) { return Point::get(x, i); }, [=](Index i, const Point& v) {
        if (const Index k = i < left ? i - left + n : i - left; k < count) v.put(band, first + k);
    });
    // The other columns of these strips share transforms with those of `to`.
    for (Index k = first; k % (2 * lanes); --k) Point{}.put(band, k - 1);
    for (Index k = first + count; k % (2 * lanes); ++k) Point{}.put(band, k);
}

// Calls work(pack, k, buffer) for the lines from `first` up to `last`, which `plan` transforms.
// Returns the largest of the results.
template <class Work>
double for_lines(const FourierPlan& plan, Index first, Index last, Work work) {
    std::vector<double> found(last - first);
    in_pieces(last - first, piece_points / (lanes() * plan.length) + 1, [&](Index begin, Index end) {
        thread_local Vector memory;
        double* x = room(memory, plan.length);
        in_packs([&](auto pack) {
            for (Index k = begin; k < end; ++k) found[k] = work(pack, first + k, x);
        });
    });
    return *std::max_element(found.begin(), found.end());
}

template <class Work>
double for_strips(const FourierPlan& down, const Box& box, Work work) {
    const Index width = strip();
    return for_lines(down, box.first[1] / width, rounded_up(box.last[1], width) / width,
                     [&](auto pack, Index k, double* x) { return work(pack, k * width, x); });
}

double transform_columns(const FourierPlan& down, const Layout& layout, const double* in, Side from, double ceiling,
                         Halves halves) {
    return for_strips(down, from.box, [&](auto pack, Index column, double* x) {
        return columns_there<decltype(pack)>(down, layout, column, in, from, ceiling, x, halves);
    });
}

}  // namespace

Layout::Layout(const std::vector<Place>& places, std::array<Index, 2> shape)
    : rows(shape[0]), width(rounded_up(shape[1], strip())) {
    const Index size = lanes();
    std::vector<std::int32_t> cell_at(rows * width, no_cell);
    for (std::size_t i = 0; i < places.size(); ++i) cell_at[places[i][0] * width + places[i][1]] = i;
    for (Index column = 0; column < width; column += 2 * size) {
        for (Index k = 0; k < 2 * rows; ++k) {
            const std::int32_t* cells = &cell_at[k / 2 * width + column + k % 2 * size];
            bool regular = true;
            for (Index j = 1; j < size; ++j) regular &= cells[j] == (cells[0] == no_cell ? no_cell : cells[0] + j);
            patches.push_back(regular ? cells[0] : no_cell - 1 - Index(entries.size()));
            if (regular) continue;
            for (std::int32_t j = 0; j < size; ++j)
                if (cells[j] != no_cell) entries.push_back({j, cells[j]});
            while (entries.size() % size) entries.push_back(entries.back());
        }
    }
}

CircularConvolution::CircularConvolution(const Vector& weights, std::array<Index, 2> sides, std::array<Index, 2> shape)
    : down(shape[0]), across(shape[1]) {
    const Index rows = shape[0], columns = shape[1], size = lanes();
    // The kernel's transform and the input's are each doubled, and nothing else divides by the size.
    const double scale = 0.25 / (rows * columns);
    Vector kernel(rows * columns);
    for (Index i = 0; i < sides[0]; ++i)
        for (Index j = 0; j < sides[1]; ++j)
            kernel[wrapped(i - sides[0] / 2, rows) * columns + wrapped(j - sides[1] / 2, columns)] +=
                scale * weights[i * sides[1] + j];
    std::vector<Place> places;
    for (std::int32_t i = 0; i < rows; ++i)
        for (std::int32_t j = 0; j < columns; ++j) places.push_back({i, j});
    const Layout layout(places, shape);
    const Halves halves(down, layout);
    const Box whole{{0, 0}, shape};
    transform_columns(down, layout, kernel.data(), {whole, nullptr}, INFINITY, halves);
    real.resize(halves.bands * columns * size), imaginary.resize(real.size());
    for_lines(across, 0, halves.bands, [&](auto pack, Index band, double* x) {
        start_row<decltype(pack)>(across, halves.band(band), whole, x);
        for (Index k = 0; k < 4; ++k) transform_quarter(across, x + k * columns / 4 * 2 * size, false);
        for (Index i = 0, own = band * columns * size; i < columns; ++i, own += size)
            pack.at(&real[own]) = pack.at(x + 2 * i * size), pack.at(&imaginary[own]) = pack.at(x + (2 * i + 1) * size);
        return 0;
    });
    double largest = 0, asymmetry = 0;
    for (std::size_t i = 0; i < real.size(); ++i)
        largest = std::max(largest, std::abs(real[i])), asymmetry = std::max(asymmetry, std::abs(imaginary[i]));
    if (asymmetry <= 1e-15 * largest) imaginary = Vector();  // mere rounding
}

CircularConvolution::Extremes CircularConvolution::apply(const Layout& layout, const double* in, Side from,
                                                         double ceiling, double* out, Side to, double scale) const {
    const Halves halves(down, layout);
    const double largest = transform_columns(down, layout, in, from, ceiling, halves);
    for_lines(across, 0, halves.bands, [&](auto pack, Index band, double* x) {
        const Index own = band * across.length * pack.width;
        filter_row<decltype(pack)>(across, halves.band(band), from.box, to.box, &real[own],
                                   imaginary.empty() ? nullptr : &imaginary[own], x);
        return 0;
    });
    const Index top = wrapped(to.box.first[0] - from.box.first[0], down.length);
    const double least = -for_strips(down, to.box, [&](auto pack, Index column, double* x) {
        return -columns_back<decltype(pack)>(down, layout, column, halves, x, top, out, to, scale);
    });
    return {largest, least};
}

}  // namespace notake
